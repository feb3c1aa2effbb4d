#include "host/analysis/fit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/io/output_file.hpp"
#include "host/io/text_file.hpp"
#include "host/report/study_report.hpp"

namespace msmsim::cli {
namespace {

struct Options {
  std::string study, data, output;
  std::optional<std::uint64_t> seed;
  std::optional<std::uint32_t> bootstrap;
  Resources resources;
};

void run(const Options& options) {
  protect_input(options.output, options.study, "the study file");
  protect_input(options.output, options.data, "the data");
  StudyFile study = parse_study(read_source(options.study));
  AnalysisPlan& plan = study.analysis;
  plan.bootstrap = options.bootstrap.value_or(plan.bootstrap);
  const std::uint64_t seed = options.seed.value_or(study.seed.value_or(fresh_seed()));
  Frame data = read_data(options.data, plan.columns());
  OutputFile output(options.output == "-" ? "" : options.output);
  Progress progress;
  const FitResult result =
      fit_data(std::move(data), options.data == "-" ? "standard input" : options.data, plan, seed,
               threads_of(options.resources), [&](double share) { progress.update(share); });
  progress.clear();
  output.write(to_csv(result.estimates));
  output.commit();
  if (plan.bootstrap > 0)
    fmt::print(stderr, "The bootstrap had {} resamples, with seed {}.\n", plan.bootstrap, seed);
  if (!plan.treatment)
    fmt::print(stderr, "The analysis has no denominator, so no method has treatment weights.\n");
  fmt::print(stderr, "{}", describe_problems(result.problems));
  const bool failed = std::ranges::count(result.problems["kind"].labels, "failed") > 0;
  if (failed && result.estimates.find("rep") == nullptr)
    throw std::runtime_error("some estimates are missing");
}

}  // namespace

void add_fit(Command top) {
  const auto options = std::make_shared<Options>();
  const Command command = top.subcommand("fit", "Fits the naive and the weighted MSM to long data");
  command.text("STUDY", "", "The study file, of which only [analysis] is needed", options->study,
               Occurs::once);
  command.text("DATA", "", "Long data as CSV, or - for standard input", options->data,
               Occurs::once);
  command.text("-o,--output", "FILE", "Writes the estimates here (default: standard output)",
               options->output);
  add_bootstrap(command, options->bootstrap);
  add_seed(command, "--seed", "Fixes the resamples (default: the study file's, or a fresh one)",
           [&given = options->seed](std::uint64_t seed) { given = seed; });
  add_threads(command, options->resources);
  command.footer(R"(Examples:
  msmsim fit study.toml data.csv --bootstrap 200
  msmsim simulate model.toml -n 1e4 | msmsim fit study.toml -)");
  command.on_run([options] { run(*options); });
}

}  // namespace msmsim::cli
