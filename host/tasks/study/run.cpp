// The threads each take a replicate: they simulate its largest data set, fit the analyses and run
// the user's commands. What the user's functions need is handed to the calling thread.
#include "host/tasks/study/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <new>
#include <set>
#include <utility>
#include <variant>

#include "host/fit/estimators/estimator.hpp"
#include "host/tasks/study/capacity.hpp"
#include "host/tasks/study/collector.hpp"

namespace msmsim {
namespace {

// A result, or the call that will give it.
using Finding = std::pair<ResultKey, std::variant<Estimates, OwnCall>>;

// The last to read the data may take them.
enum class Reading { copies, takes };

Frame first_individuals(Frame& data, std::uint32_t n, const std::vector<std::string>& names,
                        Reading reading) {
  const std::vector<double>& ids = data["id"].values;
  const auto rows = std::ranges::upper_bound(ids, n) - ids.begin();
  Frame part;
  for (const std::string& name : names) {
    FrameColumn& whole = *std::ranges::find(data.columns, name, &FrameColumn::name);
    FrameColumn& made =
        part.columns.emplace_back(FrameColumn{.name = name, .is_integer = whole.is_integer});
    if (reading == Reading::takes) {
      made.values = std::move(whole.values);
      made.values.resize(rows);
    } else {
      made.values.assign(whole.values.begin(), whole.values.begin() + rows);
    }
  }
  return part;
}

// It is filed under the last replicate, so that it is stored and merged once.
void add_audit(const Study& study, std::size_t scenario, const Accuracy& accuracy,
               Collector& collector) {
  if (study.own_replicates().end() != study.replicates()) return;
  Estimates audit{.problems = {{kAuditSource, "audit", accuracy.describe()}}};
  const std::string warning =
      accuracy.noise_warning(std::uint64_t{study.scenarios()[scenario].n} * study.replicates());
  if (!warning.empty()) audit.note({kAuditSource, "warning", warning});
  collector.add({scenario, study.replicates(), kAuditSource}, std::move(audit));
}

Dataset dataset_for(const Study& study, const ParameterSet& parameter_set,
                    const Resources& resources) {
  SimulateRequest request = parameter_set.request;
  request.resources = resources;
  // The choice of a back end and the first pass of tables then see this shard's replicates alone.
  const Range own = study.own_replicates();
  const DatasetPart part{{own.first * request.n, own.count * request.n}, study.options().shard};
  return {study.compiled(parameter_set), request, parameter_set.replicate_column(), part};
}

class ParameterSetRun {
 public:
  ParameterSetRun(const Study& study, const ParameterSet& parameter_set, const Resources& resources)
      : study_(study),
        parameter_set_(parameter_set),
        analyses_(study.analyses(parameter_set)),
        dataset_(dataset_for(study, parameter_set, resources)) {}

  const Simulation& simulation() const { return dataset_.simulation(); }

  // The keys are those of one replicate.
  std::vector<Finding> run(const std::vector<ResultKey>& keys, unsigned threads) const {
    Frame data = simulate(keys, threads);
    std::vector<Finding> found;
    found.reserve(keys.size());
    for (const ResultKey& key : keys) {
      const Reading reading = &key == &keys.back() ? Reading::takes : Reading::copies;
      Frame own = first_individuals(data, size_of(key), columns_for(key), reading);
      found.emplace_back(key, analyse(key, std::move(own), threads));
    }
    return found;
  }

 private:
  std::uint32_t size_of(const ResultKey& key) const { return study_.scenarios()[key.scenario].n; }

  const AnalysisPlan* analysis_for(const ResultKey& key) const {
    const auto found = std::ranges::find(analyses_, key.source, &AnalysisPlan::name);
    return found == analyses_.end() ? nullptr : &*found;
  }

  std::vector<std::string> columns_for(const ResultKey& key) const {
    const AnalysisPlan* plan = analysis_for(key);
    return plan != nullptr ? analysed_columns(*plan, dataset_) : parameter_set_.own_columns;
  }

  Frame simulate(const std::vector<ResultKey>& keys, unsigned threads) const {
    std::set<std::string> needed;
    for (const ResultKey& key : keys) {
      for (const std::string& name : columns_for(key)) needed.insert(name);
    }
    Frame data = Frame::with_schema(dataset_.schema());
    std::erase_if(data.columns,
                  [&](const FrameColumn& column) { return !needed.contains(column.name); });
    const std::uint64_t n = parameter_set_.request.n;
    dataset_.collect({n * (keys[0].replicate - 1), n}, threads, data);
    return data;
  }

  std::vector<NamedValue> scenario_for(const ResultKey& key) const {
    const std::uint32_t seed = seed_for_estimators(study_.options().seed, key.replicate);
    std::vector<NamedValue> values{{"n", static_cast<double>(size_of(key))},
                                   {"rep", static_cast<double>(key.replicate)},
                                   {"seed", static_cast<double>(seed)}};
    for (const NamedValue& parameter : parameter_set_.parameters) {
      const bool is_taken = parameter.name == "scenario" && study_.file().has_named_scenarios();
      if (!is_taken && std::ranges::count(values, parameter.name, &NamedValue::name) == 0) {
        values.push_back(parameter);
      }
    }
    return values;
  }

  std::variant<Estimates, OwnCall> analyse(const ResultKey& key, Frame data,
                                           unsigned threads) const {
    if (const AnalysisPlan* plan = analysis_for(key)) {
      if (data.rows() == 0)
        return Estimates{.problems = {{plan->method("data"), "failed", kWithoutRows}}};
      return estimate_all(
          std::move(data),
          fmt::format("replicate {} of {}", key.replicate, study_.describe(key.scenario)), *plan,
          {.seed = {study_.options().seed, key.replicate}, .threads = threads});
    }
    const OwnEstimators& own = study_.options().own;
    OwnCall call{.estimator = key.source,
                 .data = std::move(data),
                 .scenario = scenario_for(key),
                 .scenario_name = study_.scenarios()[key.scenario].name};
    const std::optional<std::string>& command = own.find(key.source)->command;
    if (!command) return call;
    return estimates_in(call_command(*command, call, own.timeout), key.source,
                        study_.level_of(key.source));
  }

  const Study& study_;
  const ParameterSet& parameter_set_;
  std::vector<AnalysisPlan> analyses_;
  Dataset dataset_;
};

// By replicate.
std::vector<std::vector<ResultKey>> missing_results(const Study& study,
                                                    const ParameterSet& parameter_set,
                                                    const StudyResults& results) {
  const std::vector<std::string> sources = study.sources();
  const Range own = study.own_replicates();
  std::vector<std::vector<ResultKey>> missing;
  for (std::uint64_t index = own.first; index < own.end(); ++index) {
    std::vector<ResultKey> keys;
    for (const std::size_t scenario : parameter_set.scenarios) {
      for (const std::string& source : sources) {
        ResultKey key{scenario, static_cast<std::uint32_t>(index + 1), source};
        if (!results.contains(key)) keys.push_back(std::move(key));
      }
    }
    if (!keys.empty()) missing.push_back(std::move(keys));
  }
  return missing;
}

void run_parameter_set(const Study& study, const ParameterSet& parameter_set,
                       const Resources& resources,
                       const std::vector<std::vector<ResultKey>>& missing, Collector& collector,
                       const Notice& notice, const CheckSink& checked) {
  const ParameterSetRun run(study, parameter_set, resources);
  if (const Accuracy* accuracy = run.simulation().accuracy()) {
    for (const std::size_t scenario : parameter_set.scenarios)
      add_audit(study, scenario, *accuracy, collector);
    const auto size_of = [&](std::size_t scenario) { return study.scenarios()[scenario].n; };
    const std::size_t largest = std::ranges::max(parameter_set.scenarios, {}, size_of);
    if (notice)
      notice(fmt::format("{}: {}", study.describe(largest), run.simulation().accuracy_report()));
  }
  const unsigned threads = run.simulation().threads();
  const unsigned at_once = std::min(threads, data_sets_that_fit(study, parameter_set, resources));
  const unsigned inner = inner_threads(threads, std::min<std::size_t>(missing.size(), at_once));
  const auto work = [&](std::uint64_t piece) -> Delivery {
    return [&, found = std::make_shared<std::vector<Finding>>(run.run(missing[piece], inner))] {
      for (Finding& finding : *found) {
        std::visit([&](auto& result) { collector.add(finding.first, std::move(result)); },
                   finding.second);
      }
    };
  };
  const std::vector<GpuChecks> first_checks = run.simulation().gpu_checks();
  if (checked && !first_checks.empty()) checked(first_checks);
  try {
    run_in_order(missing.size(), at_once, [&] { return work; });
  } catch (...) {
    run.simulation().require_sound_gpus();
    throw;
  }
  if (checked && !first_checks.empty()) checked(run.simulation().later_gpu_checks());
}

}  // namespace

void run_study(const Study& study, const Resources& resources, StudyResults& results,
               const ResultSink& sink, const Notice& notice, const CheckSink& checked) {
  Collector collector(study, results, sink);
  for (const ParameterSet& parameter_set : study.parameter_sets()) {
    const auto missing = missing_results(study, parameter_set, results);
    try {
      if (!missing.empty())
        run_parameter_set(study, parameter_set, resources, missing, collector, notice, checked);
    } catch (const std::bad_alloc&) {
      throw std::runtime_error(
          fmt::format("out of memory, with data sets of n = {}\nUse a smaller n, or fewer "
                      "--threads or --matches.",
                      parameter_set.request.n));
    } catch (const BrokenEstimator&) {
      throw;
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}\nThe scenario was {}, and the seed {}.", error.what(),
                                   study.describe(parameter_set.scenarios[0]),
                                   study.options().seed));
    }
  }
  collector.finish();
}

}  // namespace msmsim
