#include <fmt/format.h>

#include "host/base/interrupt.hpp"
#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/io/text_file.hpp"
#include "host/report/planning_text.hpp"

namespace msmsim::cli {
namespace {

struct CalibrateCommand : OptionValues {
  std::string model;

  void run() const {
    const Interruptible interruptible;
    const Calibration found = find_calibration(
        read_source(model), for_calibrate(), resources,
        {.trace = [](const std::string& trial) { fmt::print(stderr, "{}\n", trial); }});
    fmt::print("{}", calibration_text(found));
    std::fflush(stdout);
    if (!found.reached) throw std::runtime_error(describe_miss(found));
  }
};

}  // namespace

void add_calibrate(Command top) {
  const auto given = std::make_shared<CalibrateCommand>();
  const Command command = top.subcommand(
      "calibrate", "Finds the parameters that give a share failed, censored or treated");
  command.text("MODEL", "", "The model file", given->model, Occurs::once);
  add_options(command, options_of("calibrate"), *given,
              {{"n", "Individuals in the last trials (default: suits the model's cost)"},
               {"set", "Overrides a parameter, or gives the start of one that is varied"}});
  command.footer(R"(treated is the share in whom the treatment is ever other than 0. Among several
treatments, write treated.A. The exit status is 1 if a target cannot be reached.

Examples:
  msmsim calibrate model.toml --vary b0 --target failed=0.3
  msmsim calibrate model.toml --vary b0,a0 --target failed=0.3,treated=0.5 -n 1e5)");
  command.on_run([given] { given->run(); });
}

}  // namespace msmsim::cli
