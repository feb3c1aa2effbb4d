// A fitted MSM gives the risk under a regime only if it sees each treatment that the regime
// changes, and if it conditions on whatever the regime uses to choose the treatments.
#include "host/fit/plan/regime_coverage.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/model/check.hpp"
#include "host/model/regimes.hpp"
#include "host/output/layout.hpp"

namespace msmsim {
namespace {

// In `fit`, a regime may use a column of the data that the model lacks. Nothing is known of it.
Model with_unknown_columns(Model model) {
  std::set<std::string> unknown;
  for (const Variable& variable : model.variables) {
    if (!variable.forced) continue;
    variable.value.contains([&](const Expression& part) {
      if (part.kind == Expression::Kind::name && !part.is_name("k") && !part.is_name("t") &&
          !model.constant(part.name) && model.find_variable(part.name) == nullptr) {
        unknown.insert(part.name);
      }
      return false;
    });
  }
  for (const std::string& name : unknown)
    model.variables.insert(model.variables.begin(), {.name = name});
  return model;
}

class Coverage {
 public:
  Coverage(const RegimeOfModel& given, const AnalysisPlan& analysis,
           const std::map<std::string, ColumnRule>& rules)
      : given_(given),
        analysis_(analysis),
        rules_(rules),
        model_(check(with_unknown_columns(given.forced))),
        dependencies_(model_.dependencies) {
    for (const std::string& assignment : given.regime) {
      set_.insert(model_.index_of(*model_.find_variable(assigned_name(assignment))));
    }
  }

  void check_added_columns() const {
    for (const std::string& name : Layout::extras(model_)) {
      const bool is_used = is_in_terms(name) || (analysis_.subset && analysis_.subset->uses(name));
      const Variable* masked = model_.find_true_variable(name);
      const bool is_true_x = masked != nullptr && !masked->changes();
      if (!is_used || model_.find_variable(name) != nullptr || is_true_x) continue;
      throw error(
          fmt::format(
              "{} depends on the treatments that were received, so it cannot follow the regime {}",
              name, name_of(given_.regime)),
          "Leave it out of the terms and the subset.");
    }
  }

  void check_treatments() const {
    const VariableSet causes = dependencies_.with_causes(named_by_risk());
    for (const std::size_t index : set_) {
      const Variable& treatment = model_.variables[index];
      const Variable& usual = *given_.observational.find_variable(treatment.name);
      const bool is_as_in_data =
          !usual.first && to_string(usual.value) == to_string(treatment.value);
      if (rules_.contains(treatment.name) || is_as_in_data || !causes.contains(index)) continue;
      throw error(fmt::format("{} sets {}, which affects the outcome, but which no term uses",
                              given_.key, treatment.name),
                  fmt::format("Add {} to the terms, and model it in the weights.", treatment.name));
    }
  }

  std::optional<InputError> check_choosers() const {
    std::optional<InputError> doubt;
    VariableSet followed;
    for (const auto& [name, rule] : rules_)
      followed.insert(model_.index_of(*model_.find_variable(name)));
    const auto has_no_rule = [&](std::size_t index) { return !followed.contains(index); };
    for (const std::size_t index : dependencies_.with_causes(followed, has_no_rule)) {
      if (followed.contains(index) || is_covered(index)) continue;
      const std::string& name = model_.variables[index].name;
      if (dependencies_.varies(index)) {
        throw error(
            fmt::format("the MSM does not describe the regime {}, under which the treatments "
                        "depend on {}",
                        name_of(given_.regime), name),
            fmt::format("An MSM averages over {}, so a regime may use X and time only.", name));
      }
      if (covers_baseline_of_outcome()) continue;
      doubt =
          error(fmt::format("under the regime {0} the treatments depend on {1}, which no term uses",
                            name_of(given_.regime), name),
                fmt::format("Add {} to the terms.", name));
    }
    return doubt;
  }

  std::optional<InputError> check_population() const {
    if (!given_.population || covers_baseline_of_outcome() ||
        is_fitted_within(*given_.population, analysis_))
      return {};
    for (const std::size_t index : variables_in(*given_.population, model_)) {
      if (is_covered(index)) continue;
      const std::string& name = model_.variables[index].name;
      return error(fmt::format("the population is a subgroup by {}, which no term uses", name),
                   fmt::format("Add {} to the terms, or fit the MSM to that subset.", name));
    }
    return {};
  }

 private:
  // Where the MSM describes the regime, the risk score and the copula have no part in the risk.
  VariableSet named_by_risk() const {
    if (given_.endpoint != nullptr) {
      const std::size_t index = model_.index_of(*model_.find_variable(given_.endpoint->name));
      if (given_.endpoint->has_msm() && !dependencies_.confounded_for(index))
        return variables_in(given_.endpoint->value, model_);
      VariableSet named = dependencies_.named_by_outcome();
      named.insert(index);
      return named;
    }
    if (dependencies_.confounded()) return dependencies_.named_by_outcome();
    return variables_in(model_.outcome.risk().formula(), model_);
  }

  bool is_in_terms(const std::string& name) const {
    return std::ranges::any_of(analysis_.terms.right_side(),
                               [&](const Expression* term) { return term->uses(name); });
  }

  // Whether the terms have it, or all that it is a formula of.
  bool is_covered(std::size_t variable) const {
    const auto is_given = [&](std::size_t index) {
      return is_in_terms(model_.variables[index].name);
    };
    return std::ranges::all_of(
        dependencies_.with_causes({variable}, is_given),
        [&](std::size_t index) { return is_given(index) || !model_.variables[index].is_drawn(); });
  }

  bool covers_baseline_of_outcome() const {
    const auto is_baseline = [&](std::size_t index) {
      return model_.variables[index].role == Role::baseline;
    };
    const VariableSet causes = dependencies_.with_causes(named_by_risk(), [&](std::size_t index) {
      return is_baseline(index) || set_.contains(index);
    });
    return std::ranges::all_of(
        causes, [&](std::size_t index) { return !is_baseline(index) || is_covered(index); });
  }

  InputError error(const std::string& cause, const std::string& hint) const {
    return {analysis_.terms.span, cause, fmt::format("{}\n{}", hint, kWithoutRisks)};
  }

  const RegimeOfModel& given_;
  const AnalysisPlan& analysis_;
  const std::map<std::string, ColumnRule>& rules_;
  CheckedModel model_;
  const Dependencies& dependencies_;
  VariableSet set_;  // by the regime
};

}  // namespace

bool is_fitted_within(const Expression& population, const AnalysisPlan& analysis) {
  std::vector<const Expression*> conditions;
  if (analysis.subset) conditions.push_back(&*analysis.subset);
  while (!conditions.empty()) {
    const Expression& condition = *conditions.back();
    conditions.pop_back();
    if (to_string(condition) == to_string(population)) return true;
    if (!condition.is_call("&")) continue;
    for (const Expression& part : condition.arguments) conditions.push_back(&part);
  }
  return false;
}

std::optional<InputError> check_regime_coverage(const RegimeOfModel& given,
                                                const AnalysisPlan& analysis,
                                                const std::map<std::string, ColumnRule>& rules) {
  const Coverage coverage(given, analysis, rules);
  coverage.check_added_columns();
  coverage.check_treatments();
  const std::optional<InputError> doubt = coverage.check_choosers();
  return doubt ? doubt : coverage.check_population();
}

}  // namespace msmsim
