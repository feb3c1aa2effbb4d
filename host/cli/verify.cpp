#include <fmt/format.h>

#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/io/output_file.hpp"
#include "host/io/text_file.hpp"
#include "host/limits.hpp"
#include "host/report/verify_report.hpp"

namespace msmsim::cli {
namespace {

struct Options {
  std::string model, output;
  VerifyRequest request{.seed = fresh_seed()};
  Resources resources;
};

void run(const Options& options) {
  protect_input(options.output, options.model, "the model");
  const auto source = read_source(options.model);
  std::optional<OutputFile> page;
  if (!options.output.empty()) page.emplace(options.output);
  Progress progress;
  const Verification found = verify(source, options.request, options.resources,
                                    [&](double share) { progress.update(share); });
  progress.clear();
  fmt::print("{}", verify_text(found));
  std::fflush(stdout);
  if (page) page->write(verify_report(found)), page->commit();
  if (!found.passed()) throw std::runtime_error(options.model + " did not pass");
}

}  // namespace

void add_verify(Command top) {
  const auto options = std::make_shared<Options>();
  VerifyRequest& request = options->request;
  const Command command =
      top.subcommand("verify", "Shows whether simulated data obey the model's MSM");
  command.text("MODEL", "", "The model file", options->model, Occurs::once);
  command.text("-o,--output", "FILE", "Writes a page of HTML, with plots", options->output);
  add_count(command, "-n", limits::kIndividuals,
            "Individuals under each regime (default: suits the model's cost)",
            [&](std::uint32_t n) { request.n = n; });
  add_seed(command, "--seed", "Fixes the data (default: a fresh one, which is printed)",
           [&](std::uint64_t seed) { request.seed = seed; });
  add_overrides(command, request.overrides);
  add_resources(command, options->resources);
  command.footer(
      R"(The regimes are never, always and a switch half way. --do gives others, and a new regime
starts whenever a treatment is named again. The exit status is 1 if the data depart from the MSM.

Examples:
  msmsim verify model.toml -o report.html
  msmsim verify model.toml --do A=0 --do "A=k<2" -n 1e5)");
  command.on_run([options] { run(*options); });
}

}  // namespace msmsim::cli
