// The public functions that fit data and run studies, and that which merges shards.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <msmsim/msmsim.hpp>

#include "host/api/call.hpp"
#include "host/api/frames.hpp"
#include "host/base/seed.hpp"
#include "host/fit/estimators/fit.hpp"
#include "host/output/format.hpp"
#include "host/output/merge.hpp"
#include "host/report/run_summary.hpp"
#include "host/report/study_report.hpp"
#include "host/tasks/study/folder.hpp"

namespace msmsim {
namespace {

std::string describe_fit(const AnalysisPlan& plan, std::uint64_t seed) {
  std::string text;
  if (plan.bootstrap > 0) {
    text += fmt::format("The bootstrap had {} resamples, with seed {}.\n", plan.bootstrap, seed);
  }
  if (!plan.treatment) {
    text += "The analysis has no denominator, so no method has treatment weights.\n";
  }
  return text;
}

StudyOptions study_options(const StudyRequest& request, const StudyFile& file) {
  const bool has_seed = request.seed || file.seed;
  if (request.shard && !has_seed) {
    throw InputError(
        "--shard needs a seed, the same for every part\nGive --seed, or write seed = 1 in the "
        "study file.");
  }
  return {.seed = choose_seed(
              request, has_seed ? file.seed : stored_study_seed(file_name_of(request.output))),
          .replicates = request.replicates,
          .bootstrap = request.bootstrap,
          .scenario = request.scenario,
          .shard = request.shard};
}

std::string introduce_study(const Study& study, std::uint64_t done, std::uint64_t total) {
  const std::size_t scenarios = study.scenarios().size();
  return fmt::format("{} data sets in {} scenario{}, with seed {}.{}\n", total, scenarios,
                     scenarios == 1 ? "" : "s", study.options().seed,
                     done > 0 ? fmt::format(" {} are done already.", done) : "");
}

}  // namespace

bool Fitted::has_failed() const {
  if (std::ranges::count(estimates, "rep", &DataColumn::name) == 0) {
    return std::ranges::count(column_named(problems, "kind").labels, "failed") > 0;
  }
  return std::ranges::all_of(column_named(estimates, "estimate").values,
                             [](double estimate) { return std::isnan(estimate); });
}

Fitted run(const File& study, std::variant<std::string, DataFrame> data, const FitRequest& request,
           const Monitor& monitor) {
  return guarded(monitor, [&] {
    check_options(request);
    const auto* path = std::get_if<std::string>(&data);
    protect_input(file_name_of(request.output), study.name, "the study file");
    if (path != nullptr) protect_input(file_name_of(request.output), *path, "the data");
    StudyFile file = parse_study(load_file(study));
    AnalysisPlan& plan = file.analysis;
    plan.bootstrap = request.bootstrap.value_or(plan.bootstrap);
    const std::uint64_t seed = choose_seed(request, file.seed);
    const std::string name = path == nullptr ? "the data frame"
                             : *path == "-"  ? "standard input"
                                             : *path;
    Frame frame = path != nullptr
                      ? read_data_to_fit(*path, plan)
                      : from_public(std::move(std::get<DataFrame>(data)), name, plan.columns());
    OptionalOutput estimates(request.output, "CSV", monitor);
    const FitResult found = fit_data(std::move(frame), name, plan, seed,
                                     threads_of({.threads = request.threads}), monitor.progress);
    estimates.write([&] { return to_csv(found.estimates); });
    Fitted result{.seed = seed,
                  .estimates = to_public(found.estimates),
                  .problems = to_public(found.problems),
                  .notes = describe_problems(found.problems)};
    say(monitor, describe_fit(plan, seed) + result.notes);
    return result;
  });
}

Studied run(const File& study, const StudyRequest& request, const Monitor& monitor,
            const std::optional<File>& model) {
  return guarded(monitor, [&] {
    check_options(request);
    const StudyFile file = parse_study(load_file(study));
    const Study planned(file, model ? load_model(*model) : read_model(file),
                        study_options(request, file));
    std::string html;
    const auto report = [&](const Study& finished, const StudyTables& tables) {
      return html = study_report(finished, tables);
    };
    const StudyFolder folder{file_name_of(request.output), report};
    std::optional<Stopwatch> running;
    const auto tell = [&](std::uint64_t done, std::uint64_t total) {
      if (!running) {
        say(monitor, introduce_study(planned, done, total));
        running.emplace();
      }
      if (total > 0)
        report_progress(monitor, static_cast<double>(done) / static_cast<double>(total));
    };
    StudyTables tables = run_study_in(folder, planned, request.resources, tell, monitor.message);
    Studied result{.seed = planned.options().seed,
                   .notes = describe_problems(tables.problems),
                   .html = html.empty() ? study_report(planned, tables) : html};
    say(monitor,
        fmt::format("Finished in {}.\n{}", duration(running.value_or(Stopwatch()).seconds()),
                    folder.path.empty() ? result.notes : summarise(tables, folder.path)));
    result.estimates = to_public(std::move(tables.estimates));
    result.summary = to_public(std::move(tables.summary));
    result.problems = to_public(std::move(tables.problems));
    return result;
  });
}

void run(const MergeRequest& request, const Monitor& monitor) {
  guarded(monitor, [&] {
    if (request.parts.empty())
      throw InputError("merge needs the parts\nSee `msmsim merge --help`.");
    const std::string output = file_name_of(request.output);
    if (std::error_code ignored; !std::filesystem::is_directory(request.parts[0], ignored)) {
      warn_of_format(monitor, without_compression(output), format_of(request.parts[0]).name());
      const Counts counts = merge_files(request.parts, output);
      say(monitor, fmt::format("Merged {} individuals.\n", counts.individuals));
      return;
    }
    if (output.empty()) throw InputError("merging studies needs -o with the name of a folder");
    say(monitor, summarise(merge_studies(request.parts, {output, study_report}), output));
  });
}

}  // namespace msmsim
