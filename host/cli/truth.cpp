#include <fmt/format.h>

#include "host/base/output_file.hpp"
#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/report/planning_text.hpp"

namespace msmsim::cli {
namespace {

struct TruthCommand : OptionValues {
  std::string model;

  void run() const {
    const auto source = read_model_for(model, output);
    warn_of_format(output, "CSV");
    OutputFile curves(output);
    Progress progress;
    const Effects found =
        find_effects(source, for_truth(), resources, [&](double share) { progress.update(share); });
    progress.clear();
    curves.write(to_csv(found.curves));
    curves.commit();
    fmt::print(stderr, "{}", effects_text(found));
  }
};

}  // namespace

void add_truth(Command top) {
  const auto given = std::make_shared<TruthCommand>();
  const Command command =
      top.subcommand("truth", "Gives the true survival curves and effects of regimes, as CSV");
  command.text("MODEL", "", "The model file", given->model, Occurs::once);
  add_options(command, {"output"}, *given,
              {{"output", "Writes the curves to this file (default: standard output)"}});
  add_options(command, options_of("truth"), *given,
              {{"n", "Individuals to average over (default: suits the model's cost)"},
               {"do", "The regime; may be repeated for several treatments (default: none)"}});
  command.footer(R"(It integrates the MSM over X where that suffices, and otherwise simulates.

Examples:
  msmsim truth model.toml --do A=1 --versus A=0 -o truth.csv
  msmsim truth model.toml --do "A=L>0" --versus A=0 --times 2,5)");
  command.on_run([given] { given->run(); });
}

}  // namespace msmsim::cli
