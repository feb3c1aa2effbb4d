#include "host/output/dataset.hpp"

#include <algorithm>

#include "host/base/seed.hpp"
#include "host/model/scenario.hpp"

namespace msmsim {
namespace {

Range range_of(const SimulateRequest& request) {
  if (request.replicate && request.replicates) {
    throw InputError("--replicate takes one data set alone, so it cannot go with --replicates");
  }
  const std::uint64_t n = request.n;
  const Range whole{n * (request.replicate.value_or(1) - 1), n * request.replicates.value_or(1)};
  return request.shard ? part_of(whole, *request.shard) : whole;
}

Population population_for(const SimulateRequest& request) {
  const std::uint64_t seed = choose_seed(request);
  return {.seed = seed,
          .match_seed = request.match_seed.value_or(seed),
          .n = request.n,
          .replicates = request.replicates.value_or(request.replicate.value_or(1))};
}

}  // namespace

SharedModel compile_for(const Model& model, const SimulateRequest& request) {
  Model changed = under_scenario(model, request.scenario);
  Additions additions;
  for (const std::string& name : request.with) {
    const ExtraColumn* extra = find_extra_column(name, model);
    if (extra != nullptr && extra->addition != nullptr) additions.*extra->addition = true;
  }
  std::vector<CompiledPrediction> predictions;
  for (const Prediction& prediction : model.predictions) {
    if (std::ranges::count(request.with, prediction.name) > 0)
      predictions.push_back(compile_own_prediction(changed, prediction));
  }
  return compile(std::move(changed), additions, std::move(predictions));
}

Dataset::Dataset(const SharedModel& compiled, const SimulateRequest& request,
                 ReplicateColumn if_replicated, const std::optional<DatasetPart>& part)
    : request_(request),
      layout_(*compiled, request.shape,
              request.replicates || request.replicate ? if_replicated : ReplicateColumn::left_out,
              request.with),
      simulation_(compiled, population_for(request), request.resources,
                  part ? part->range : range_of(request), part ? part->shard : request.shard) {}

Counts Dataset::run(const RowSink& sink, const Progress& progress) const {
  return run(simulation_.range(), simulation_.threads(), sink, progress);
}

Counts Dataset::run(Range part, unsigned threads, const RowSink& sink,
                    const Progress& progress) const {
  const bool is_masked = simulation_.model().is_masked();
  Counts written;
  const auto make_inspector = [&]() -> Simulation::Inspector {
    return [&, recorded = RecordedBatch(), rows = Table()](Sampler& batch) mutable -> Delivery {
      layout_.fill(batch, recorded, rows);
      Counts counts = is_masked ? recorded.count({0, batch.exits().size()}) : Counts();
      counts.rows = rows.rows();
      return [&, delivery = sink(rows), counts] {
        if (delivery) delivery();
        written += counts;
      };
    };
  };
  const auto as_written = [&](const Counts& sampled) {
    Counts counts = is_masked ? written : sampled;
    counts.rows = written.rows;
    counts.visits = sampled.visits;
    counts.restarts = sampled.restarts;
    counts.alone = sampled.alone;
    counts.predictions = sampled.predictions;
    return counts;
  };
  return as_written(simulation_.sample(part, threads, make_inspector, [&](const Counts& done) {
    if (progress) progress(as_written(done));
  }));
}

Counts Dataset::collect(Range part, unsigned threads, Frame& frame,
                        const Progress& progress) const {
  const std::vector<std::string> names = columns();
  const auto append = [&](const Table& rows) -> Delivery {
    return [&, rows] { frame.append(rows, names); };
  };
  return run(part, threads, append, progress);
}

}  // namespace msmsim
