#include "host/fit/estimators/fit.hpp"

#include <fmt/format.h>

#include "host/base/output_file.hpp"
#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/io/text_file.hpp"
#include "host/report/study_report.hpp"

namespace msmsim::cli {
namespace {

struct FitCommand : OptionValues {
  std::string study, data;

  void run() const {
    protect_input(output, study, "the study file");
    protect_input(output, data, "the data");
    StudyFile file = parse_study(read_source(study));
    const std::uint64_t resample_seed = for_fit(file);
    AnalysisPlan& plan = file.analysis;
    Frame frame = read_data_to_fit(data, plan);
    warn_of_format(output, "CSV");
    OutputFile estimates(output);
    Progress progress;
    const FitResult result =
        fit_data(std::move(frame), data == "-" ? "standard input" : data, plan, resample_seed,
                 threads_of(resources), [&](double share) { progress.update(share); });
    progress.clear();
    estimates.write(to_csv(result.estimates));
    estimates.commit();
    if (plan.bootstrap > 0) {
      fmt::print(stderr, "The bootstrap had {} resamples, with seed {}.\n", plan.bootstrap,
                 resample_seed);
    }
    if (!plan.treatment) {
      fmt::print(stderr, "The analysis has no denominator, so no method has treatment weights.\n");
    }
    fmt::print(stderr, "{}", describe_problems(result.problems));
    if (result.has_failed()) throw std::runtime_error("some estimates are missing");
  }
};

}  // namespace

void add_fit(Command top) {
  const auto given = std::make_shared<FitCommand>();
  const Command command = top.subcommand("fit", "Fits the naive and the weighted MSM to long data");
  command.text("STUDY", "", "The study file, of which only [analysis] is needed", given->study,
               Occurs::once);
  command.text("DATA", "", "Long data as CSV, or - for standard input", given->data, Occurs::once);
  add_options(command, {"output"}, *given,
              {{"output", "Writes the estimates to this file (default: standard output)"}});
  add_options(command, options_of("fit"), *given,
              {{"seed", "Fixes the resamples (default: the study file's, or a fresh one)"}});
  command.footer(R"(Examples:
  msmsim fit study.toml data.csv --bootstrap 200
  msmsim simulate model.toml -n 1e4 | msmsim fit study.toml -)");
  command.on_run([given] { given->run(); });
}

}  // namespace msmsim::cli
