// The commands that take a study file.
#include <stdexcept>

#include "host/cli/commands.hpp"
#include "host/cli/terminal.hpp"

namespace msmsim::cli {

void add_fit(Command top) {
  const auto given = std::make_shared<Arguments<FitRequest>>();
  const auto data = std::make_shared<std::string>();
  const Command command = top.subcommand("fit", "Fits the naive and the weighted MSM to long data");
  command.text("STUDY", "", "The study file, of which only [analysis] is needed", given->file,
               Occurs::once);
  command.text("DATA", "", "Long data as CSV, or - for standard input", *data, Occurs::once);
  add_output(command, "Writes the estimates to this file (default: standard output)",
             given->request.output);
  command.options(options_of(given->request));
  command.footer(R"(Examples:
  msmsim fit study.toml data.csv --bootstrap 200
  msmsim simulate model.toml -n 1e4 | msmsim fit study.toml -)");
  command.on_run([given, data] {
    default_to_standard_output(given->request.output);
    const Fitted found = run({given->file}, *data, given->request, Terminal().monitor());
    if (found.has_failed()) throw std::runtime_error("some estimates are missing");
  });
}

void add_study(Command top) {
  const auto given = std::make_shared<Arguments<StudyRequest>>();
  const auto resume = std::make_shared<bool>();
  const Command command =
      top.subcommand("study", "Runs a simulation study, and reports bias, coverage and power");
  command.text("STUDY", "", "The study file", given->file, Occurs::once);
  add_output(command, "The folder for the results", given->request.output, Occurs::once);
  command.options(options_of(given->request));
  command.flag("--resume", "Changes nothing: a study always continues where it stopped", *resume);
  command.footer(R"(Examples:
  msmsim study study.toml -o results
  msmsim study study.toml -o results --estimator mine='Rscript mine.R'
  msmsim study study.toml -o draft --replicates 100 --bootstrap 0 --matches 500 --set n=500)");
  command.on_run([given, resume] {
    const std::string& folder = given->request.output;
    if (folder.empty() || folder == "-")
      throw std::invalid_argument("-o needs the name of a folder");
    run({given->file}, given->request, Terminal().monitor());
  });
}

}  // namespace msmsim::cli
