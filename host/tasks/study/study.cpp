#include "host/tasks/study/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "host/base/limits.hpp"
#include "host/fit/estimators/estimator.hpp"
#include "host/fit/plan/known_model.hpp"
#include "host/formula/interpret.hpp"
#include "host/io/text/text_file.hpp"
#include "host/model/parse/parse.hpp"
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

}  // namespace

Model read_model(const StudyFile& file) {
  if (file.model) return parse_model(read_source(*file.model));
  throw InputError(file.source->name +
                   " names no model\nWrite model = \"model.toml\" above every table.");
}

Study::Study(StudyFile file, Model model, StudyOptions options)
    : file_(std::move(file)), model_(std::move(model)), options_(std::move(options)) {
  apply_options();
  check_axes();
  check_estimators();
  // The first axis varies the slowest.
  std::vector<std::size_t> places(file_.axes.size());
  for (std::size_t turning = 1; turning > 0;) {
    std::vector<double> values;
    values.reserve(places.size());
    for (std::size_t a = 0; a < places.size(); ++a) {
      values.push_back(file_.axes[a].values[places[a]]);
    }
    add_scenario(values);
    turning = places.size();
    while (turning > 0 && ++places[turning - 1] == file_.axes[turning - 1].values.size()) {
      places[--turning] = 0;
    }
  }
  compile_parameter_sets();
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
    const auto axis = std::ranges::find(file_.axes, given.name, &Axis::name);
    if (axis == file_.axes.end()) {
      fixed_.push_back(given);
    } else if (given.name == "n" && (given.value < 1 || given.value > limits::kIndividuals ||
                                     given.value != std::floor(given.value))) {
      throw InputError(name_span(kSetOption, given),
                       fmt::format("n must be a whole number from 1 to {}", limits::kIndividuals));
    } else {
      axis->values = {given.value};
    }
  }
}

void Study::check_axes() const {
  double scenarios = 1;
  for (const Axis& axis : file_.axes) {
    scenarios *= static_cast<double>(axis.values.size());
    if (axis.name != "n" && model_.find_parameter(axis.name) == nullptr) {
      throw InputError(axis.span, "the model has no parameter " + axis.name,
                       suggest_or_list(axis.name, model_.parameter_names(), "parameters"));
    }
    if (is_result_column(axis.name)) {
      throw InputError(axis.span, "the results have a column of their own called " + axis.name,
                       "Rename the parameter, here and in the model.");
    }
  }
  if (std::ranges::count(file_.axes, "n", &Axis::name) == 0) {
    throw InputError(file_.source->name +
                     " does not give the sample size\nWrite n = [500, 1000] under [scenarios].");
  }
  if (scenarios > limits::kScenarios || scenarios * replicates() > limits::kStudyFits) {
    throw InputError(fmt::format(
        "{} has {} scenarios of {} replicates. The limits are {} scenarios, and {} data sets in "
        "all.",
        file_.source->name, scenarios, replicates(), limits::kScenarios, limits::kStudyFits));
  }
  for (const AnalysisPlan& plan : file_.analyses) {
    if (const Span* weights = plan.history_weights())
      require(Feature::history_weights, model_, "", *weights);
  }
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

void Study::add_scenario(const std::vector<double>& values) {
  StudyScenario added{values};
  Scenario scenario = options_.scenario;
  scenario.parameters = fixed_;
  for (std::size_t a = 0; a < values.size(); ++a) {
    if (file_.axes[a].name == "n") {
      added.n = static_cast<std::uint32_t>(values[a]);
    } else {
      scenario.parameters.push_back({file_.axes[a].name, values[a]});
    }
  }
  const auto has_same_parameters = [&](const ParameterSet& known) {
    return std::ranges::equal(known.request.scenario.parameters, scenario.parameters, {},
                              &NamedValue::value, &NamedValue::value);
  };
  added.parameter_set =
      std::ranges::find_if(parameter_sets_, has_same_parameters) - parameter_sets_.begin();
  if (added.parameter_set == parameter_sets_.size()) {
    parameter_sets_.push_back(
        {.request = {.seed = options_.seed, .scenario = scenario, .replicates = replicates()}});
  }
  ParameterSet& parameter_set = parameter_sets_[added.parameter_set];
  parameter_set.request.n = std::max(parameter_set.request.n, added.n);
  parameter_set.scenarios.push_back(scenarios_.size());
  scenarios_.push_back(added);
}

// An analysis may name what `simulate --with` adds, such as an unobserved variable.
std::vector<std::string> Study::extra_columns() const {
  std::vector<std::string> named = options_.with;
  for (const AnalysisPlan& plan : analyses(parameter_sets_[0])) {
    for (const WantedColumn& column : plan.columns()) {
      if (plan.names_column(column.name) && Layout::can_add(model_, column.name)) {
        named.push_back(column.name);
      }
    }
  }
  return named;
}

void Study::check_columns(const CompiledModel& compiled) const {
  std::vector<std::string> known =
      Layout(compiled, Shape::long_format, replicate_column(), {}).names();
  const std::vector<std::string> extras = Layout::extras(model_);
  known.insert(known.end(), extras.begin(), extras.end());
  for (const AnalysisPlan& plan : analyses(parameter_sets_[0])) {
    for (const WantedColumn& column : plan.columns()) {
      if (column.is_optional || std::ranges::count(known, column.name) > 0 ||
          Layout::can_add(model_, column.name))
        continue;
      throw InputError(
          fmt::format("{}: the analysis {}{}needs the column {}, which {} does not give\n{}",
                      file_.source->name, plan.name, plan.name.empty() ? "" : " ", column.name,
                      model_.source->name, suggest_or_list(column.name, known, "columns")));
    }
  }
}

void Study::compile_parameter_sets() {
  // Each holds a copy of the model's data, so a vast study compiles its later ones again.
  constexpr std::size_t kMostKept = 2000;
  constexpr std::size_t kMostCells = 20'000'000;
  const std::size_t cells = model_.data ? model_.data->cells.size() : 1;
  const std::size_t kept = std::clamp<std::size_t>(kMostCells / cells, 1, kMostKept);
  // The rules of a regime are planned on a model that has been checked.
  check(under_scenario(model_, parameter_sets_[0].request.scenario));
  const std::vector<std::string> extras = extra_columns();
  for (std::size_t s = 0; s < parameter_sets_.size(); ++s) {
    ParameterSet& parameter_set = parameter_sets_[s];
    parameter_set.request.with = extras;
    const SharedModel compiled = compile_for(model_, parameter_set.request);
    if (s == 0) {
      check_columns(*compiled);
      own_columns_ =
          Layout(*compiled, Shape::long_format, ReplicateColumn::left_out, options_.with).names();
    }
    for (const Parameter& parameter : compiled->model.parameters) {
      parameter_set.parameters.push_back({parameter.name, parameter.value});
    }
    if (s < kept) parameter_set.compiled = compiled;
    add_warnings_about(compiled->model, warnings_);
    if (s == 0 && !compiled->predictions.empty()) {
      std::ranges::copy(notes_on_predictions(compiled->model), std::back_inserter(warnings_));
    }
    for (const Truth& truth : file_.truths) {
      parameter_set.truths.push_back(value_of(truth, compiled->model));
    }
  }
}

SharedModel Study::compiled(const ParameterSet& parameter_set) const {
  return parameter_set.compiled ? parameter_set.compiled
                                : compile_for(model_, parameter_set.request);
}

ReplicateColumn Study::replicate_column() const {
  return model_.find_variable("rep") == nullptr ? ReplicateColumn::shown
                                                : ReplicateColumn::left_out;
}

std::vector<std::string> Study::axis_names() const {
  std::vector<std::string> names;
  names.reserve(file_.axes.size());
  for (const Axis& axis : file_.axes) names.push_back(axis.name);
  return names;
}

std::string Study::describe(std::size_t scenario) const {
  std::string text;
  for (std::size_t a = 0; a < file_.axes.size(); ++a) {
    if (file_.axes[a].values.size() == 1 && scenarios_.size() > 1) continue;
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", file_.axes[a].name,
                        scenarios_[scenario].values[a]);
  }
  return text;
}

Model Study::model_of(const ParameterSet& parameter_set) const {
  const Scenario& scenario = parameter_set.request.scenario;
  return under_scenario(model_, {.parameters = scenario.parameters, .regime = scenario.regime});
}

bool Study::states_true_risks(const AnalysisPlan& plan) const {
  return std::ranges::all_of(file_.estimands->terms(), [&](const std::string& term) {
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
    if (!plan.risks) continue;
    if (!plan.risks->refusal) plan.risks->refusal = plan.risks->doubt;
    plan.risks->needs_everybody = !states_true_risks(plan);
    plan.risks->fails_softly = plan.subset || plan.risks->refusal;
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
