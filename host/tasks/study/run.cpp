#include "host/tasks/study/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/fit/estimators/estimator.hpp"

namespace msmsim {
namespace {

Frame first_individuals(const Frame& data, std::uint32_t n) {
  const std::vector<double>& ids = data["id"].values;
  const auto rows = std::ranges::upper_bound(ids, n) - ids.begin();
  Frame part;
  for (const FrameColumn& column : data.columns) {
    part.columns.push_back({column.name, {column.values.begin(), column.values.begin() + rows}});
  }
  return part;
}

// A study's last replicate carries these, so that they are stored and merged once.
void note_accuracy(const Accuracy& accuracy, std::uint64_t individuals, Estimates& estimates) {
  const char* method = name_of(Method::shared);
  estimates.note({method, "audit", accuracy.describe()});
  const std::string warning = accuracy.noise_warning(individuals);
  if (!warning.empty()) estimates.note({method, "warning", warning});
}

// One result for each scenario of the setting.
std::vector<Estimates> run_replicate(const Study& study, const Setting& setting,
                                     const Dataset& dataset, std::uint32_t replicate,
                                     unsigned threads) {
  Frame data = study.analysed_columns(dataset);
  const std::uint64_t n = setting.request.n;
  dataset.collect({n * (replicate - 1), n}, threads, data);
  std::vector<Estimates> results;
  for (const std::size_t index : setting.scenarios) {
    const std::uint32_t size = study.scenarios()[index].n;
    const bool takes_all = index == setting.scenarios.back() && size == n;
    results.push_back(estimate_all(
        takes_all ? std::exchange(data, {}) : first_individuals(data, size),
        fmt::format("replicate {} of {}", replicate, study.describe(index)), study.analysis(),
        {.seed = {study.options().seed, replicate}, .threads = threads}));
    const Accuracy* accuracy = dataset.simulation().accuracy();
    if (accuracy != nullptr && replicate == study.replicates()) {
      note_accuracy(*accuracy, std::uint64_t{size} * replicate, results.back());
    }
  }
  return results;
}

void run_setting(const Study& study, const Setting& setting, const Resources& resources,
                 StudyResults& results, const ResultSink& sink, const Notice& notice) {
  std::vector<std::uint32_t> missing;
  for (std::uint64_t index = study.own_replicates().first; index < study.own_replicates().end();
       ++index) {
    const auto replicate = static_cast<std::uint32_t>(index + 1);
    const auto is_done = [&](std::size_t scenario) {
      return results.contains({scenario, replicate});
    };
    if (!std::ranges::all_of(setting.scenarios, is_done)) missing.push_back(replicate);
  }
  if (missing.empty()) return;
  SimulateRequest request = setting.request;
  request.resources = resources;
  // The choice of a back end and the first pass of tables then see this shard's replicates alone.
  const Range own = study.own_replicates();
  const DatasetPart part{{own.first * request.n, own.count * request.n}, study.options().shard};
  const Dataset dataset(study.compiled(setting), request, study.replicate_column(), part);
  if (const std::string report = dataset.simulation().accuracy_report();
      notice && !report.empty()) {
    const auto size_of = [&](std::size_t scenario) { return study.scenarios()[scenario].n; };
    const std::size_t largest = std::ranges::max(setting.scenarios, {}, size_of);
    notice(fmt::format("{}: {}", study.describe(largest), report));
  }
  const unsigned threads = dataset.simulation().threads();
  const unsigned inner = inner_threads(threads, missing.size());
  const auto work = [&](std::uint64_t piece) -> Delivery {
    return [&, replicate = missing[piece],
            found = run_replicate(study, setting, dataset, missing[piece], inner)] {
      for (std::size_t i = 0; i < found.size(); ++i) {
        const bool is_new = results.try_emplace({setting.scenarios[i], replicate}, found[i]).second;
        if (is_new && sink) sink(setting.scenarios[i], replicate, found[i]);
      }
    };
  };
  run_in_order(missing.size(), threads, [&] { return work; });
}

}  // namespace

void run_study(const Study& study, const Resources& resources, StudyResults& results,
               const ResultSink& sink, const Notice& notice) {
  for (const Setting& setting : study.settings()) {
    try {
      run_setting(study, setting, resources, results, sink, notice);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}\nThe scenario was {}, and the seed {}.", error.what(),
                                   study.describe(setting.scenarios[0]), study.options().seed));
    }
  }
}

}  // namespace msmsim
