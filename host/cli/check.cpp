#include <fmt/format.h>

#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/io/text_file.hpp"
#include "host/report/check_report.hpp"

namespace msmsim::cli {
namespace {

struct CheckCommand : OptionValues {
  std::string model;

  void run() const {
    check_model(read_source(model), request.overrides, [](const std::string& text) {
      fmt::print("{}", text);
      std::fflush(stdout);
    });
  }
};

}  // namespace

void add_check(Command top) {
  const auto given = std::make_shared<CheckCommand>();
  const Command command =
      top.subcommand("check", "Validates a model, prints it as mathematics and runs a small pilot");
  command.text("MODEL", "", "The model file", given->model, Occurs::once);
  add_options(command, options_of("check"), *given);
  command.footer("Example:\n  msmsim check model.toml --set b0=-4");
  command.on_run([given] { given->run(); });
}

}  // namespace msmsim::cli
