#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/cli/summary.hpp"
#include "host/io/text_file.hpp"
#include "host/limits.hpp"
#include "host/model/check_methods.hpp"
#include "host/model/describe.hpp"
#include "host/run/machine.hpp"

namespace msmsim::cli {
namespace {

struct Options {
  std::string model;
  Request request{.seed = 1};
};

// About a second's work at most.
std::uint32_t pilot_size(const CompiledModel& compiled) {
  return static_cast<std::uint32_t>(
      std::clamp<std::uint64_t>(50'000'000 / compiled.work(), 4, 1000));
}

void suggest_tables(const CompiledModel& compiled) {
  if (!compiled.cohort || compiled.uses_tables() || obstacle_to_tables(compiled.model)) return;
  const auto sampled = static_cast<std::uint32_t>(std::clamp<std::size_t>(
      20'000'000 / compiled.path.columns_for(compiled.usual_visits), 100, 50'000));
  const Histories histories(compiled, {1, 1, sampled}, {0, sampled}, available_cores());
  // More individuals bring more histories, so there must be room to spare.
  if (histories.count() > limits::kTables / 2) return;
  // A member of a table's cohort is also sorted, which about doubles its cost.
  const MatchSettings& matches = compiled.model.matches;
  const double even = 2.0 * static_cast<double>(histories.count()) * matches.table_size /
                      matches.size / compiled.usual_visits;
  fmt::print(
      "X and the treatments have few histories ({} in {} individuals), so --method table would be "
      "faster from about {:.0f} individuals on.\n",
      histories.count(), sampled, std::ceil(even / 100) * 100);
}

void check(Options options) {
  const auto source = read_source(options.model);
  const CompiledModel compiled = load(source, options.request);
  fmt::print("{}", describe(compiled.model));
  std::fflush(stdout);

  options.request.n = pilot_size(compiled);
  const Stopwatch setting_up;
  const Simulation pilot(source, options.request, {.backend = Backend::cpu});
  const double set_up = setting_up.seconds();
  Progress progress;
  const Counts counts = pilot.run([](const Table&) { return Delivery(); },
                                  [&](const Counts& done) { progress.update(pilot.share(done)); });
  progress.clear();
  fmt::print("\nA pilot of {} individuals, with seed 1\n{}", counts.individuals,
             summarise(pilot, counts));
  fmt::print("\n{} is valid. A million individuals would take about {} on {}.\n", options.model,
             duration(set_up + 1e6 * progress.seconds() / options.request.n), pilot.hardware());
  suggest_tables(compiled);
}

}  // namespace

void add_check(Command top) {
  const auto options = std::make_shared<Options>();
  const Command command =
      top.subcommand("check", "Validates a model, prints it as mathematics and runs a small pilot");
  command.text("MODEL", "", "The model file", options->model, Occurs::once);
  add_overrides(command, options->request.overrides);
  command.footer("Example:\n  msmsim check model.toml --set b0=-4");
  command.on_run([options] { check(*options); });
}

}  // namespace msmsim::cli
