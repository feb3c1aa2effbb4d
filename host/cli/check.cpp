#include <fmt/format.h>

#include <algorithm>

#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/cli/summary.hpp"
#include "host/io/text_file.hpp"
#include "host/model/describe.hpp"

namespace msmsim::cli {
namespace {

struct Options {
  std::string model;
  Request request{.seed = 1};
};

void check(Options options) {
  const auto source = read_source(options.model);
  const Resources cpu{.backend = Backend::cpu};
  const Simulation trial(source, options.request, cpu);
  const CheckedModel& model = trial.model();
  fmt::print("{}", describe(model));
  std::fflush(stdout);

  // About a second's work.
  const std::uint64_t work =
      std::uint64_t{model.visits()} * (model.matches.size + 20 * model.variables.size());
  options.request.n =
      static_cast<std::uint32_t>(std::clamp<std::uint64_t>(50'000'000 / work, 4, 1000));
  const Simulation pilot(source, options.request, cpu);
  Progress progress(pilot.individuals());
  const Counts counts = pilot.run([](const Table&) { return Delivery(); },
                                  [&](const Counts& done) { progress.update(done.individuals); });
  progress.clear();
  fmt::print("\nA pilot of {} individuals, with seed 1\n{}", counts.individuals,
             summarise(pilot, counts));
  fmt::print("\n{} is valid. A million individuals would take about {} on {}.\n", options.model,
             duration(1e6 * progress.seconds() / options.request.n), pilot.hardware());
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
