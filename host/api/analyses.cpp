// The public functions that fit data and run studies, and that which merges shards.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <msmsim/msmsim.hpp>
#include <utility>

#include "host/api/call.hpp"
#include "host/api/frames.hpp"
#include "host/base/seed.hpp"
#include "host/fit/estimators/fit.hpp"
#include "host/fit/plan/known_model.hpp"
#include "host/io/text/input_file.hpp"
#include "host/model/warnings.hpp"
#include "host/output/format.hpp"
#include "host/output/merge.hpp"
#include "host/platform/files.hpp"
#include "host/report/run_summary.hpp"
#include "host/report/study_report.hpp"
#include "host/tasks/study/folder.hpp"

namespace msmsim {
namespace {

std::string describe_fit(const AnalysisPlan& plan, std::uint64_t seed) {
  const std::string name = plan.name.empty() ? "" : plan.name + ": ";
  std::string text;
  if (plan.bootstrap > 0) {
    text += fmt::format("{}The bootstrap had {} resamples, with seed {}.\n", name, plan.bootstrap,
                        seed);
  }
  if (!plan.has_treatment_weights()) {
    text += name + "The analysis has no denominator, so no method has treatment weights.\n";
  }
  return text;
}

// Without estimands, `fit` does not need the model, and so a fault in it is no error.
std::optional<Model> model_to_fit(const StudyFile& file, const std::optional<File>& given) {
  if (!given && !file.model) return {};
  try {
    return given ? load_model(*given) : read_model(file);
  } catch (const InputError&) {
    if (!file.estimands.empty()) throw;
    return {};
  }
}

// The model names the endpoints, and says how variables follow the regimes of [estimands].
std::vector<AnalysisPlan> plans_to_fit(const StudyFile& file, const std::optional<Model>& given,
                                       std::vector<std::string>& warnings) {
  if (file.analyses.empty()) {
    throw InputError(file.source->name +
                     " has no [analysis]\n`msmsim init cox-study` prints a study to start from.");
  }
  if (!given || file.estimands.empty()) return plan_analyses(file, given ? &*given : nullptr);
  const CheckedModel model = check(*given);
  warnings = warnings_about(model);
  return plan_analyses(file, &model);
}

// R passes a column y of the class Surv as y[status] and y[time], or with y[start] and y[stop].
void apply_surv_column(const DataFrame& data, AnalysisPlan& plan) {
  Response& response = *plan.terms.response;
  if (response.is_surv || response.status.kind != Expression::Kind::name) return;
  const Expression whole = response.status;
  const auto part = [&](const char* which) -> std::optional<Expression> {
    const std::string name = fmt::format("{}[{}]", whole.name, which);
    if (std::ranges::count(data, name, &DataColumn::name) == 0) return {};
    return Expression{.kind = Expression::Kind::name, .name = name, .span = whole.span};
  };
  if (!part("status")) return;
  if (plan.family != Family::cox) {
    throw InputError(whole.span,
                     whole.name + " is a column of the class Surv, which needs family = \"cox\"");
  }
  response = {.status = *part("status"),
              .start = part("start"),
              .stop = part("stop") ? part("stop") : part("time"),
              .is_surv = true};
  if (!response.stop) throw InputError(whole.span, whole.name + " has a status, but no time");
}

// Each analysis reads its own columns.
class DataToFit {
 public:
  DataToFit(std::variant<std::string, DataFrame> data, std::size_t readers)
      : data_(std::move(data)), path_(std::get_if<std::string>(&data_)), readers_(readers) {
    // A pipe can be read only once.
    if (readers > 1 && path_ != nullptr &&
        platform::kind_of(*path_) != platform::FileKind::regular) {
      text_ = InputFile(*path_).read_all();
    }
  }

  std::string name() const {
    return path_ == nullptr ? "the data frame" : *path_ == "-" ? "standard input" : *path_;
  }

  // The record beside the data says how they were recorded, or else the model does.
  Frame read(AnalysisPlan& plan, const std::optional<Model>& model) {
    if (path_ == nullptr) apply_surv_column(std::get<DataFrame>(data_), plan);
    const bool has_record = path_ != nullptr && apply_run_record(*path_, plan);
    if (!has_record && model && model->is_masked()) adapt_to_recording(*model, plan);
    if (path_ == nullptr) {
      Frame frame = from_public(std::get<DataFrame>(data_), name(), plan.columns());
      if (--readers_ == 0) data_ = DataFrame();
      return frame;
    }
    if (!text_) return read_data(*path_, plan.columns());
    std::string_view rest = *text_;
    return read_data(
        name(), [&] { return std::exchange(rest, {}); }, plan.columns());
  }

 private:
  std::variant<std::string, DataFrame> data_;
  const std::string* path_;
  std::size_t readers_;
  std::optional<std::string> text_;
};

OwnEstimators own_estimators(const StudyRequest& request, const EstimatorFunctions& functions) {
  const std::string columns =
      request.with.empty() ? "" : fmt::format("\n--with {}", fmt::join(request.with, ","));
  OwnEstimators own{.timeout = request.estimator_timeout,
                    .workers = std::max(functions.workers, 1U)};
  for (const auto& [name, command] : request.estimators) {
    own.all.push_back({name, command, command + columns});
  }
  for (const auto& [name, text] : functions.definitions) {
    if (!functions.run) throw InputError("the estimator " + name + " has no function to run it");
    own.all.push_back({name, std::nullopt, text + columns});
  }
  own.call_functions = [&functions](std::vector<OwnCall> calls) {
    std::vector<EstimatorFunctions::Call> given;
    given.reserve(calls.size());
    for (OwnCall& call : calls) {
      given.push_back({.estimator = call.estimator,
                       .data = to_public(std::move(call.data)),
                       .scenario = call.scenario,
                       .scenario_name = call.scenario_name});
    }
    std::vector<OwnReply> replies;
    for (EstimatorFunctions::Reply& reply : functions.run(std::move(given))) {
      replies.push_back({from_public(std::move(reply.table)), reply.warnings, reply.error});
    }
    return replies;
  };
  return own;
}

StudyOptions study_options(const StudyRequest& request, const StudyFile& file,
                           const EstimatorFunctions& functions) {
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
          .shard = request.shard,
          .own = own_estimators(request, functions),
          .with = request.with,
          .scenario_name = request.scenario_name};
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
           const Monitor& monitor, const std::optional<File>& model) {
  return guarded(monitor, [&] {
    check_options(request);
    const auto* path = std::get_if<std::string>(&data);
    protect_input(file_name_of(request.output), study.name, "the study file");
    if (path != nullptr) protect_input(file_name_of(request.output), *path, "the data");
    const StudyFile file = parse_study(load_file(study));
    std::vector<std::string> warnings;
    const std::optional<Model> named = model_to_fit(file, model);
    std::vector<AnalysisPlan> plans = plans_to_fit(file, named, warnings);
    const std::uint64_t seed = choose_seed(request, file.seed);
    DataToFit source(std::move(data), plans.size());
    std::optional<OptionalOutput> estimates;
    FitResult found;
    std::string description;
    for (double done = 0; AnalysisPlan & plan : plans) {
      plan.bootstrap = request.bootstrap.value_or(plan.bootstrap);
      Frame frame = source.read(plan, named);
      if (!estimates) estimates.emplace(request.output, "CSV", monitor);
      const auto tell = [&](double share) {
        report_progress(monitor, (done + share) / static_cast<double>(plans.size()));
      };
      found.join(fit_data(std::move(frame), source.name(), plan, seed,
                          threads_of({.threads = request.threads}), tell));
      description += describe_fit(plan, seed);
      ++done;
    }
    estimates->write([&] { return to_csv(found.estimates); });
    Fitted result{.seed = seed,
                  .estimates = to_public(found.estimates),
                  .problems = to_public(found.problems),
                  .notes = as_warnings(warnings) + describe_problems(found.problems)};
    say(monitor, description + result.notes);
    return result;
  });
}

Studied run(const File& study, const StudyRequest& request, const Monitor& monitor,
            const std::optional<File>& model, const EstimatorFunctions& functions) {
  return guarded(monitor, [&] {
    check_options(request);
    const StudyFile file = parse_study(load_file(study));
    std::optional<Model> own;
    if (model || file.model) own = model ? load_model(*model) : read_model(file);
    const Study planned(file, std::move(own), study_options(request, file, functions));
    std::string html;
    const auto report = [&](const Study& finished, const StudyTables& tables) {
      return html = study_report(finished, tables);
    };
    const StudyFolder folder{file_name_of(request.output), report};
    std::optional<Stopwatch> running;
    const auto tell = [&](std::uint64_t done, std::uint64_t total) {
      if (!running) {
        say(monitor, as_warnings(planned.warnings()) + introduce_study(planned, done, total));
        running.emplace();
      }
      if (total > 0)
        report_progress(monitor, static_cast<double>(done) / static_cast<double>(total));
    };
    StudyTables tables = run_study_in(folder, planned, request.resources, tell, monitor.message);
    Studied result{.seed = planned.options().seed,
                   .notes = describe_problems(tables),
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
    if (platform::kind_of(request.parts[0]) != platform::FileKind::folder) {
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
