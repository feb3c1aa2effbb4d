#include "host/tasks/study/study.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "host/base/limits.hpp"
#include "host/fit/estimators/estimator.hpp"
#include "host/fit/plan/known_model.hpp"
#include "host/formula/interpret.hpp"
#include "host/model/scenario.hpp"
#include "host/model/warnings.hpp"
#include "host/tasks/study/summary.hpp"

namespace msmsim {
namespace {

double value_of(const Truth& truth, const Model& model) {
  const double value = interpret(truth.value, 1, [&](const Expression& name) {
    const auto value = name.looks_back() ? std::nullopt : model.constant(name.name);
    if (value) return std::vector{*value};
    throw InputError(name.span, "a truth may use numbers and the model's parameters only",
                     suggest_or_list(name.name, model.parameter_names(), "parameters"));
  })[0];
  if (!std::isfinite(value)) {
    throw InputError(truth.value.span, "this truth is not a finite number");
  }
  return value;
}

StudyFile with_scenario_alone(StudyFile file, const std::string& name) {
  if (name.empty()) return file;
  if (!file.has_named_scenarios()) {
    throw InputError(fmt::format(
        "--scenario needs [[scenarios]], and {} has one grid\nNarrow that with --set n=500.",
        file.source->name));
  }
  std::vector<std::string> names;
  names.reserve(file.scenarios.size());
  for (const ScenarioEntry& entry : file.scenarios) names.push_back(entry.name);
  std::erase_if(file.scenarios, [&](const ScenarioEntry& entry) { return entry.name != name; });
  if (!file.scenarios.empty()) return file;
  throw InputError(fmt::format("{} has no scenario {}\n{}", file.source->name, name,
                               suggest_or_list(name, names, "scenarios")));
}

// Those whose labels must tell them apart.
std::string group_of(const StudyScenario& scenario) {
  return scenario.is_numbered ? "" : scenario.name;
}

// The value of a formula such as log(0.5) would fill a label.
std::string short_number(double value) {
  const std::string exact = fmt::format("{}", value);
  return exact.size() <= 10 ? exact : fmt::format("{:.6g}", value);
}

std::string joined_label(const std::string& name, const std::string& values) {
  return name + (name.empty() || values.empty() ? "" : ": ") + values;
}

}  // namespace

ReplicateColumn ParameterSet::replicate_column() const {
  return model->find_variable("rep") == nullptr ? ReplicateColumn::shown
                                                : ReplicateColumn::left_out;
}

Study::Study(StudyFile file, std::optional<Model> model, StudyOptions options)
    : file_(with_scenario_alone(std::move(file), options.scenario_name)),
      options_(std::move(options)),
      models_(file_, std::move(model), options_.model_texts),
      warnings_(models_.warnings()) {
  apply_options();
  for (std::size_t e = 0; e < file_.scenarios.size(); ++e) {
    check_entry(file_.scenarios[e], models_.of_entry(e));
    for (const Axis& axis : file_.scenarios[e].axes) {
      if (std::ranges::count(axis_names_, axis.name) == 0) axis_names_.push_back(axis.name);
    }
  }
  check_size();
  check_estimators();
  for (std::size_t e = 0; e < file_.scenarios.size(); ++e)
    add_scenarios(file_.scenarios[e], models_.of_entry(e));
  compile_parameter_sets();
  find_varying_axes();
  check_distinct_scenarios();
}

void Study::apply_options() {
  if (options_.replicates) file_.replicates = options_.replicates;
  for (AnalysisPlan& plan : file_.analyses)
    plan.bootstrap = options_.bootstrap.value_or(plan.bootstrap);
  if (!file_.replicates) {
    throw InputError(
        file_.source->name +
        " does not say how many replicates to run\nWrite replicates = 1000 above every table.");
  }
  for (const NamedValue& given : options_.scenario.parameters) {
    for (ScenarioEntry& entry : file_.scenarios) {
      const auto axis = std::ranges::find(entry.axes, given.name, &Axis::name);
      if (axis == entry.axes.end()) continue;
      if (given.name == "n") check_sample_size(given.value, name_span(kSetOption, given));
      axis->values = {given.value};
    }
  }
}

void Study::check_entry(const ScenarioEntry& entry, const Model& model) const {
  for (const Axis& axis : entry.axes) {
    if (axis.name != "n" && model.find_parameter(axis.name) == nullptr) {
      throw InputError(axis.span, "the model has no parameter " + axis.name,
                       axis.name == "scenario" && !entry.name.empty()
                           ? "A scenario is labelled by its key name."
                           : suggest_or_list(axis.name, model.parameter_names(), "parameters"));
    }
    if (is_result_column(axis.name) || (axis.name == "scenario" && !entry.name.empty())) {
      throw InputError(axis.span, "the results have a column of their own called " + axis.name,
                       "Rename the parameter, here and in the model.");
    }
  }
  if (std::ranges::count(entry.axes, "n", &Axis::name) == 0) {
    if (!entry.name.empty()) {
      throw InputError(entry.span,
                       fmt::format("the scenario {} does not give the sample size", entry.name),
                       "Add n = 500.");
    }
    throw InputError(file_.source->name +
                     " does not give the sample size\nWrite n = [500, 1000] under [scenarios].");
  }
  for (const AnalysisPlan& plan : file_.analyses) {
    if (const Span* weights = plan.history_weights())
      require(Feature::history_weights, model, "", *weights);
  }
}

void Study::check_size() const {
  double scenarios = 0;
  for (const ScenarioEntry& entry : file_.scenarios) scenarios += entry.size();
  if (scenarios <= limits::kScenarios && scenarios * replicates() <= limits::kStudyFits) return;
  throw InputError(fmt::format(
      "{} has {} scenarios of {} replicates. The limits are {} scenarios, and {} data sets in all.",
      file_.source->name, scenarios, replicates(), limits::kScenarios, limits::kStudyFits));
}

void Study::check_estimators() const {
  std::vector<std::string> taken;
  for (const AnalysisPlan& plan : file_.analyses) {
    taken.push_back(plan.name);
    for (const auto& estimator : estimators()) taken.push_back(plan.method(estimator->name()));
  }
  for (const OwnEstimator& own : options_.own.all) {
    std::string fault = fault_in_method_name(own.name);
    // An estimator's own methods follow its name and a dot.
    const auto clashes = [&](const std::string& other) {
      return other == own.name || other.starts_with(own.name + ".") ||
             (options_.own.find(other) != nullptr && own.name.starts_with(other + "."));
    };
    if (fault.empty() && std::ranges::any_of(taken, clashes)) {
      fault = "another method of the study has this name";
    }
    if (!fault.empty()) {
      throw InputError(fmt::format("an estimator cannot be called \"{}\": {}", own.name, fault));
    }
    taken.push_back(own.name);
  }
}

void Study::add_scenarios(const ScenarioEntry& entry, const Model& model) {
  std::vector<NamedValue> fixed = options_.scenario.parameters;
  std::erase_if(fixed, [&](const NamedValue& given) {
    return std::ranges::count(entry.axes, given.name, &Axis::name) > 0;
  });
  for (const std::vector<double>& point : entry.grid()) {
    StudyScenario scenario{.name = entry.name,
                           .values = std::vector<double>(axis_names_.size(), NAN),
                           .is_numbered = entry.is_numbered};
    std::vector<NamedValue> parameters = fixed;
    for (std::size_t a = 0; a < axis_names_.size(); ++a) {
      const auto axis = std::ranges::find(entry.axes, axis_names_[a], &Axis::name);
      if (axis == entry.axes.end()) continue;
      scenario.values[a] = point[axis - entry.axes.begin()];
      if (axis->name == "n") {
        scenario.n = static_cast<std::uint32_t>(scenario.values[a]);
      } else {
        parameters.push_back({axis->name, scenario.values[a]});
      }
    }
    add_scenario(std::move(scenario), model, parameters);
  }
}

void Study::add_scenario(StudyScenario scenario, const Model& model,
                         const std::vector<NamedValue>& parameters) {
  const auto is_same_value = [](const NamedValue& a, const NamedValue& b) {
    return a.value == b.value && a.name == b.name;
  };
  const auto known = std::ranges::find_if(parameter_sets_, [&](const ParameterSet& other) {
    return other.model == &model &&
           std::ranges::equal(other.request.scenario.parameters, parameters, is_same_value);
  });
  scenario.parameter_set = known - parameter_sets_.begin();
  if (known == parameter_sets_.end()) {
    SimulateRequest request{
        .seed = options_.seed, .scenario = options_.scenario, .replicates = replicates()};
    request.scenario.parameters = parameters;
    parameter_sets_.push_back({.model = &model, .request = request});
  }
  ParameterSet& parameter_set = parameter_sets_[scenario.parameter_set];
  // --set may have made two entries of one name the same.
  const auto is_repeat = [&](std::size_t other) {
    return scenarios_[other].name == scenario.name && scenarios_[other].n == scenario.n;
  };
  if (!options_.scenario.parameters.empty() &&
      std::ranges::any_of(parameter_set.scenarios, is_repeat))
    return;
  parameter_set.request.n = std::max(parameter_set.request.n, scenario.n);
  parameter_set.scenarios.push_back(scenarios_.size());
  scenarios_.push_back(std::move(scenario));
}

void Study::check_distinct_scenarios() const {
  std::set<std::string> rows;
  for (const StudyScenario& scenario : scenarios_) {
    if (rows.insert(fmt::format("{}\n{}", scenario.name, fmt::join(scenario.values, ","))).second)
      continue;
    throw InputError(
        fmt::format("{}: two scenarios are called {}, and have the same n and parameters\nGive one "
                    "another name.",
                    file_.source->name, scenario.name));
  }
}

void Study::find_varying_axes() {
  std::map<std::string, const StudyScenario*> firsts;
  for (const StudyScenario& scenario : scenarios_) {
    const StudyScenario& first = *firsts.try_emplace(group_of(scenario), &scenario).first->second;
    std::set<std::size_t>& varying = varying_axes_[group_of(scenario)];
    for (std::size_t a = 0; a < axis_names_.size(); ++a) {
      const bool is_only_label = scenarios_.size() == 1 && group_of(scenario).empty();
      const bool lack_it = std::isnan(scenario.values[a]) && std::isnan(first.values[a]);
      if (is_only_label || (scenario.values[a] != first.values[a] && !lack_it)) varying.insert(a);
    }
  }
}

// An analysis may name what `simulate --with` adds, such as an unobserved variable.
std::vector<std::string> Study::extra_columns(const ParameterSet& parameter_set) const {
  std::vector<std::string> named = options_.with;
  for (const AnalysisPlan& plan : analyses(parameter_set)) {
    for (const WantedColumn& column : plan.columns()) {
      if (plan.names_column(column.name) && Layout::can_add(*parameter_set.model, column.name)) {
        named.push_back(column.name);
      }
    }
  }
  return named;
}

void Study::check_columns(const ParameterSet& parameter_set, const CompiledModel& compiled) const {
  const Model& model = *parameter_set.model;
  std::vector<std::string> known =
      Layout(compiled, Shape::long_format, parameter_set.replicate_column(), {}).names();
  std::ranges::copy(Layout::extras(model), std::back_inserter(known));
  for (const AnalysisPlan& plan : analyses(parameter_set)) {
    for (const WantedColumn& column : plan.columns()) {
      if (column.is_optional || std::ranges::count(known, column.name) > 0 ||
          Layout::can_add(model, column.name))
        continue;
      throw InputError(
          fmt::format("{}: the analysis {}{}needs the column {}, which {} does not give\n{}",
                      file_.source->name, plan.name, plan.name.empty() ? "" : " ", column.name,
                      model.source->name, suggest_or_list(column.name, known, "columns")));
    }
  }
}

void Study::compile_parameter_sets() {
  // Each holds a copy of the model's data, so a vast study compiles its later ones again.
  constexpr std::size_t kMostKept = 2000;
  constexpr std::size_t kMostCells = 20'000'000;
  std::size_t cells = 0;
  std::map<const Model*, const ParameterSet*> firsts;  // of each model, which settles its columns
  for (std::size_t s = 0; s < parameter_sets_.size(); ++s) {
    ParameterSet& parameter_set = parameter_sets_[s];
    const Model& model = *parameter_set.model;
    const auto [first, is_first] = firsts.try_emplace(&model, &parameter_set);
    // The rules of a regime are planned on a model that has been checked.
    if (is_first) check(under_scenario(model, parameter_set.request.scenario));
    parameter_set.request.with =
        is_first ? extra_columns(parameter_set) : first->second->request.with;
    const SharedModel compiled = compile_for(model, parameter_set.request);
    if (is_first) check_columns(parameter_set, *compiled);
    parameter_set.own_columns =
        is_first ? Layout(*compiled, Shape::long_format, ReplicateColumn::left_out, options_.with)
                       .names()
                 : first->second->own_columns;
    cells += model.data ? model.data->cells.size() : 0;
    if (s == 0 || (s < kMostKept && cells <= kMostCells)) parameter_set.compiled = compiled;
    add_warnings_about(compiled->model, warnings_);
    if (is_first && !compiled->predictions.empty()) {
      std::ranges::copy(notes_on_predictions(compiled->model), std::back_inserter(warnings_));
    }
    take_parameters(compiled->model, parameter_set);
  }
}

void Study::take_parameters(const Model& model, ParameterSet& parameter_set) {
  for (const Parameter& parameter : model.parameters) {
    parameter_set.parameters.push_back({parameter.name, parameter.value});
    const auto axis = std::ranges::find(axis_names_, parameter.name);
    if (axis == axis_names_.end() || *axis == "n") continue;
    for (const std::size_t scenario : parameter_set.scenarios) {
      scenarios_[scenario].values[axis - axis_names_.begin()] = parameter.value;
    }
  }
  for (const Truth& truth : file_.truths) parameter_set.truths.push_back(value_of(truth, model));
}

SharedModel Study::compiled(const ParameterSet& parameter_set) const {
  return parameter_set.compiled ? parameter_set.compiled
                                : compile_for(*parameter_set.model, parameter_set.request);
}

std::string Study::describe_values(const StudyScenario& scenario, std::string_view left_out) const {
  std::vector<std::string> parts;
  for (const std::size_t a : varying_axes_.at(group_of(scenario))) {
    if (axis_names_[a] == left_out || std::isnan(scenario.values[a])) continue;
    parts.push_back(axis_names_[a] + " = " + short_number(scenario.values[a]));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string Study::describe(std::size_t scenario) const {
  return joined_label(scenarios_[scenario].name, describe_values(scenarios_[scenario], ""));
}

std::string Study::describe(const ParameterSet& parameter_set) const {
  std::vector<std::string> names;
  for (const std::size_t scenario : parameter_set.scenarios) {
    const std::string& name = scenarios_[scenario].name;
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  return joined_label(fmt::format("{}", fmt::join(names, ", ")),
                      describe_values(scenarios_[parameter_set.scenarios[0]], "n"));
}

Model Study::model_of(const ParameterSet& parameter_set) const {
  const Scenario& scenario = parameter_set.request.scenario;
  return under_scenario(*parameter_set.model,
                        {.parameters = scenario.parameters, .regime = scenario.regime});
}

bool Study::states_truths_of(const Estimands& estimands, const AnalysisPlan& plan) const {
  return std::ranges::all_of(estimands.terms(), [&](const std::string& term) {
    return std::ranges::any_of(file_.truths, [&](const Truth& truth) {
      return truth.analysis.value_or(plan.name) == plan.name && is_same_term(truth.term, term);
    });
  });
}

std::vector<AnalysisPlan> Study::analyses(const ParameterSet& parameter_set) const {
  const Model model = model_of(parameter_set);
  std::vector<AnalysisPlan> plans = plan_analyses(file_, &model);
  for (AnalysisPlan& plan : plans) {
    adapt_to_recording(model, plan);
    for (RiskPlan& risks : plan.risks) {
      if (!risks.refusal) risks.refusal = risks.doubt;
      risks.needs_everybody = !states_truths_of(risks.estimands, plan);
      risks.fails_softly = plan.subset || risks.refusal;
    }
  }
  return plans;
}

std::vector<std::string> Study::sources() const {
  std::vector<std::string> names;
  names.reserve(file_.analyses.size() + options_.own.all.size());
  for (const AnalysisPlan& plan : file_.analyses) names.push_back(plan.name);
  for (const OwnEstimator& own : options_.own.all) names.push_back(own.name);
  return names;
}

double Study::level_of(const std::string& source) const {
  const AnalysisPlan* plan = file_.find_analysis(source);
  if (plan == nullptr) plan = file_.find_analysis("");
  return plan != nullptr ? plan->level : file_.level;
}

std::vector<std::string> analysed_columns(const AnalysisPlan& plan, const Dataset& dataset) {
  const std::vector<std::string> given = dataset.columns();
  std::vector<std::string> names{"id"};
  for (const WantedColumn& column : plan.columns()) {
    if (column.name != "id" && std::ranges::count(given, column.name) > 0) {
      names.push_back(column.name);
    }
  }
  return names;
}

}  // namespace msmsim
