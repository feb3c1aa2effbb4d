#include "host/sample/predictions/source.hpp"

#include <fmt/format.h>

#include "host/sample/predictions/rows.hpp"
#include "host/sample/quantiles/match_source.hpp"

namespace msmsim {
namespace {

// Who fails is not yet known, so it takes every row that an individual could have.
Planner planner_of_branches(const CompiledPrediction& prediction, const SourceContext& data) {
  const auto own = std::make_shared<FollowUp>(data.compiled, data.population);
  const auto futures = std::make_shared<FollowUp>(
      *prediction.forced, population_of_branches(prediction, data.population));
  return [own, futures, rows = PredictedRows(prediction)](Range batch, const auto& use) {
    own->plan(batch);
    std::vector<std::uint32_t> visits(batch.count);
    for (std::size_t i = 0; i < visits.size(); ++i) visits[i] = own->horizon(i).visits;
    const Trunks trunks{own->paths(), visits};
    for (std::uint32_t visit = 0; visit < rows.visits(); ++visit) {
      rows.for_each_tile(trunks, visit, rows.individuals_at(trunks, visit),
                         [&](const Branches& branches) {
                           futures->plan(branches);
                           use(*futures);
                         });
    }
  };
}

}  // namespace

PredictionSource::PredictionSource(const CompiledPrediction& prediction,
                                   const SourceContext& context)
    : prediction_(prediction) {
  const CompiledModel& forced = *prediction.forced;
  if (prediction.ranker == CompiledPrediction::Ranker::cohorts)
    engine_ = make_cohort_engine(forced, context.gpus);
  if (prediction.ranker != CompiledPrediction::Ranker::tables) return;
  try {
    tables_ = source_kind_for(forced).make(
        {.compiled = forced,
         .population = population_of_branches(prediction, context.population),
         .range = context.range,
         .threads = context.threads,
         .make_planner = [&] { return planner_of_branches(prediction, context); }});
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}\nThis was for the tables of the prediction {}.", error.what(),
                                 prediction.stated.name));
  }
}

}  // namespace msmsim
