// The commands that examine a model before a study.
#include <stdexcept>

#include "host/cli/commands.hpp"
#include "host/cli/terminal.hpp"
#include "host/platform/descriptor.hpp"

namespace msmsim::cli {

namespace {

// A failure, if there is one, decides the exit status even where the reader has gone.
void print_result(const std::string& text, const std::string& failure) {
  try {
    print(text);
  } catch (const ClosedPipe&) {
    if (failure.empty()) throw;
  }
  if (!failure.empty()) throw std::runtime_error(failure);
}

}  // namespace

void add_check(Command top) {
  const Command command =
      top.subcommand("check", "Validates a model, prints it as mathematics and runs a small pilot");
  const auto given = with_model_file<CheckPageRequest>(command);
  add_output(command,
             "Writes a page of HTML for a paper's methods: equations, causal diagram and pilot",
             given->request.output);
  command.options(options_of(given->request));
  command.footer(
      "Examples:\n  msmsim check model.toml -o model.html\n  msmsim check model.toml --set b0=-4");
  command.on_run([given] {
    // The pilot may yet find a fault, and the page is still wanted, if the reader has gone.
    const auto print_part = [](const std::string& text) {
      try {
        print(text);
      } catch (const ClosedPipe&) {
        return;
      }
    };
    run({given->file}, given->request, {.message = print_part});
  });
}

void add_verify(Command top) {
  const Command command =
      top.subcommand("verify", "Shows whether simulated data obey the model's MSM");
  const auto given = with_model_file<VerifyRequest>(command);
  add_output(command, "Writes a page of HTML, with plots", given->request.output);
  command.options(options_of(given->request));
  command.footer(
      R"(Without --do, it tries each level of a treatment or two doses, and a switch half way.
The exit status is 1 if the data depart from the MSM.

Examples:
  msmsim verify model.toml -o report.html
  msmsim verify model.toml --do A=0 --do "A=k<2" -n 1e5)");
  command.on_run([given] {
    const Verified found = run({given->file}, given->request, Terminal().monitor());
    print_result(found.text, found.passed ? "" : given->file + " did not pass");
  });
}

void add_calibrate(Command top) {
  const Command command = top.subcommand(
      "calibrate", "Finds parameters that give target proportions failed, censored or treated");
  const auto given = with_model_file<CalibrateRequest>(command);
  command.options(options_of(given->request));
  command.footer(R"(treated is the proportion whose treatment is ever other than 0. With several
treatments, write treated.A. The exit status is 1 if a target cannot be reached.

Examples:
  msmsim calibrate model.toml --vary b0 --target failed=0.3
  msmsim calibrate model.toml --vary b0,a0 --target failed=0.3,treated=0.5 -n 1e5)");
  command.on_run([given] {
    // The line of each trial shows the progress.
    Terminal terminal(Terminal::Bar::left_out);
    const Calibrated found = run({given->file}, given->request, terminal.monitor());
    print_result(found.text, found.reached ? "" : found.notes);
  });
}

void add_truth(Command top) {
  const Command command =
      top.subcommand("truth", "Gives the true survival curves and effects of regimes, as CSV");
  const auto given = with_model_file<TruthRequest>(command);
  add_output(command, "Writes the curves to this file (default: standard output)",
             given->request.output);
  command.options(options_of(given->request));
  command.footer(R"(It integrates the MSM over X where that suffices, and otherwise simulates.

Examples:
  msmsim truth model.toml --do A=1 --versus A=0 -o truth.csv
  msmsim truth model.toml --do "A=L>0" --versus A=0 --times 2,5)");
  command.on_run([given] {
    default_to_standard_output(given->request.output);
    run({given->file}, given->request, Terminal().monitor());
  });
}

}  // namespace msmsim::cli
