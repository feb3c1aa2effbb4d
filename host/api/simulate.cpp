// The public functions that give simulated data, in memory or in a file.
#include <fmt/format.h>

#include <algorithm>
#include <msmsim/msmsim.hpp>

#include "host/api/call.hpp"
#include "host/api/frames.hpp"
#include "host/model/warnings.hpp"
#include "host/output/format.hpp"
#include "host/output/write.hpp"
#include "host/report/run_summary.hpp"

namespace msmsim {
namespace {

void check_simulate_request(const SimulateRequest& request) {
  check_options(request);
  if (request.shard && !request.seed) {
    throw InputError("--shard needs --seed, the same for every part");
  }
}

struct FileCounts {
  Counts all;
  std::uint64_t resumed = 0;  // the individuals that the file had already
};

FileCounts write_and_explain(const Dataset& dataset, const WriteRequest& request,
                             const Monitor& monitor) {
  const std::string name = file_name_of(request.output);
  const auto tell = [&](std::uint64_t done) {
    report_progress(monitor, dataset.simulation().share(done));
  };
  std::optional<std::uint64_t> resumed;
  const auto start = [&](std::uint64_t done) {
    resumed = done;
    if (done > 0) say(monitor, fmt::format("{} individuals are done already.\n", done));
    if (done == 0 && !request.resume && can_resume(name)) {
      say(monitor, fmt::format("Replacing the partial run of {}.\n", name));
    }
    tell(done);
  };
  try {
    const Counts all =
        write_dataset(dataset, name,
                      {.resume = request.resume,
                       .progress = [&](const Counts& done) { tell(done.individuals); },
                       .on_start = start});
    return {all, resumed.value_or(0)};
  } catch (const InputError& error) {
    if (!resumed) throw;
    throw InputError(fmt::format("{}\nThe seed was {}.", error.what(), dataset.seed()));
  } catch (const std::runtime_error&) {
    if (resumed && can_resume(name)) {
      say(monitor, fmt::format("The same command with --resume will finish {}.\n", name));
    }
    throw;
  }
}

}  // namespace

struct Simulator::State {
  Monitor monitor;
  Dataset dataset;

  State(const File& model, const SimulateRequest& request, Monitor given)
      : monitor(std::move(given)), dataset(load_model(model), request) {}
};

Simulator::Simulator(std::shared_ptr<const State> state) : state_(std::move(state)) {}

Simulator Simulator::from(const File& model, const SimulateRequest& request,
                          const Monitor& monitor) {
  return guarded(monitor, [&] {
    check_simulate_request(request);
    const auto state = std::make_shared<const State>(model, request, monitor);
    say(monitor, announce(state->dataset.simulation()));
    return Simulator(state);
  });
}

std::uint64_t Simulator::seed() const { return state_->dataset.seed(); }

std::uint64_t Simulator::individuals() const { return state_->dataset.simulation().individuals(); }

std::uint64_t Simulator::usual_part() const {
  const Dataset& dataset = state_->dataset;
  const bool is_wide = dataset.request().shape == Shape::wide_format;
  const std::uint64_t rows = is_wide ? 1 : dataset.simulation().compiled().usual_visits;
  return std::max<std::uint64_t>(1, 2'000'000 / (rows * dataset.columns().size()));
}

std::string Simulator::audit() const {
  const Accuracy* accuracy = state_->dataset.simulation().accuracy();
  return accuracy == nullptr ? "" : accuracy->describe();
}

std::string Simulator::notes() const {
  const Simulation& simulation = state_->dataset.simulation();
  return in_lines(warnings_about(simulation.model()),
                  {simulation.noise_warning(), in_lines(notes_on(simulation), {})});
}

DataFrame Simulator::rows(std::uint64_t skipped, std::uint64_t count) const {
  const Simulation& simulation = state_->dataset.simulation();
  skipped = std::min(skipped, individuals());
  const Range part{simulation.range().first + skipped, std::min(count, individuals() - skipped)};
  Frame frame = Frame::with_schema(state_->dataset.schema());
  guarded(state_->monitor, [&] {
    const Counts counts =
        state_->dataset.collect(part, simulation.threads(), frame, [&](const Counts& done) {
          report_progress(state_->monitor, simulation.share(skipped + done.individuals));
        });
    if (!counts.predictions.empty()) say(state_->monitor, describe_predictions(simulation, counts));
  });
  return to_public(std::move(frame));
}

DataFrame run(const File& model, const SimulateRequest& request, const Monitor& monitor) {
  return Simulator::from(model, request, monitor).rows();
}

Written run(const File& model, const WriteRequest& request, const Monitor& monitor) {
  return guarded(monitor, [&] {
    const Stopwatch stopwatch;
    SimulateRequest data = request.data;
    check_simulate_request(data);
    const Model parsed = load_model(model, request.output);
    if (request.resume && !data.seed) data.seed = stored_seed(file_name_of(request.output));
    const Dataset dataset(parsed, data);
    const Simulation& simulation = dataset.simulation();
    warn_of_format(monitor, without_compression(request.output), format_of(request.output).name());
    say(monitor, announce(simulation));
    const FileCounts counts = write_and_explain(dataset, request, monitor);
    const std::uint64_t total = counts.all.individuals;
    const double seconds = stopwatch.seconds();
    say(monitor, fmt::format("Simulated {} individual{} in {} on {}\n  rate      {:.0f} a second\n "
                             " seed      {}\n{}",
                             total, total == 1 ? "" : "s", duration(seconds), simulation.hardware(),
                             static_cast<double>(total - counts.resumed) / seconds, dataset.seed(),
                             summarise(simulation, counts.all)));
    return Written{dataset.seed(), total};
  });
}

}  // namespace msmsim
