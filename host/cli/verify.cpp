#include <fmt/format.h>

#include "host/base/output_file.hpp"
#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/report/verify_report.hpp"

namespace msmsim::cli {
namespace {

struct VerifyCommand : OptionValues {
  std::string model;

  void run() const {
    const auto source = read_model_for(model, output);
    warn_of_format(output, "HTML");
    std::optional<OutputFile> page;
    if (!output.empty()) page.emplace(output);
    Progress progress;
    const Verification found =
        verify(source, for_verify(), resources, [&](double share) { progress.update(share); });
    progress.clear();
    if (page) page->write(verify_report(found)), page->commit();
    fmt::print("{}", verify_text(found));
    std::fflush(stdout);
    if (!found.passed()) throw std::runtime_error(model + " did not pass");
  }
};

}  // namespace

void add_verify(Command top) {
  const auto given = std::make_shared<VerifyCommand>();
  const Command command =
      top.subcommand("verify", "Shows whether simulated data obey the model's MSM");
  command.text("MODEL", "", "The model file", given->model, Occurs::once);
  add_options(command, {"output"}, *given, {{"output", "Writes a page of HTML, with plots"}});
  add_options(command, options_of("verify"), *given,
              {{"n", "Individuals under each regime (default: suits the model's cost)"},
               {"do", "A regime to check. A new one starts whenever a treatment is named again"}});
  command.footer(R"(Without --do, the regimes are never, always and a switch half way.
The exit status is 1 if the data depart from the MSM.

Examples:
  msmsim verify model.toml -o report.html
  msmsim verify model.toml --do A=0 --do "A=k<2" -n 1e5)");
  command.on_run([given] { given->run(); });
}

}  // namespace msmsim::cli
