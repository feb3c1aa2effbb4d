#include "host/model/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/formula/distributions.hpp"
#include "host/formula/functions.hpp"

namespace msmsim {

bool Variable::is_drawn() const {
  return column || has_msm() || has_draw(value) || (first && has_draw(*first));
}

bool Variable::is_pooled() const {
  if (!has_msm() || endpoint->score.kind == RiskScore::Kind::none) return false;
  return !is_draw(value) || is_truncated(value) ||
         find_distribution(value.name)->quantile == nullptr ||
         std::ranges::any_of(value.arguments, has_draw);
}

std::vector<const Expression*> Variable::formulas(When when) const {
  if (!endpoint) return {&at(when)};
  return {&value, &endpoint->at, &endpoint->score.formula, &endpoint->link.dependence};
}

std::string describe(const Variable& variable) {
  constexpr const char* kRoles[] = {"baseline variable", "background variable",      "confounder",
                                    "treatment",         "after-treatment variable", "endpoint"};
  return fmt::format("the {} {}", kRoles[static_cast<int>(variable.role)], variable.name);
}

std::uint32_t MatchSettings::cohort_size() const {
  if (method == Method::shared) return shared_size;
  return method == Method::table ? table_size : size;
}

CohortRules MatchSettings::rules() const {
  if (method == Method::shared) {
    return {.size = kSharedPiece + 1, .restart_size = kSharedPiece + 1, .donors = Donors::matches};
  }
  // A table's cohort has no individual, and is too large to need a restart.
  if (method == Method::table) {
    return {.size = table_size + 1,
            .restart_size = table_size + 1,
            .restart_origins = 0,
            .donors = replace ? Donors::matches : Donors::none};
  }
  // The margin keeps 0.29 * 100 from falling just short of 29.
  const double origins = std::floor(restart_below * size + 1e-9);
  const Donors donors = individual_donates ? Donors::members : Donors::matches;
  return {.size = size,
          .restart_size = restart_size.value_or(20 * size),
          .restart_origins = static_cast<std::uint32_t>(origins),
          .donors = replace ? donors : Donors::none};
}

bool Model::ranks(const Variable& variable) const {
  return variable.endpoint && variable.endpoint->score.needs_cohort() && matches.rules().size > 1;
}

std::vector<std::size_t> Model::endpoints_of_cohorts() const {
  std::vector<std::size_t> ranked;
  for (std::size_t index = 0; index < variables.size(); ++index) {
    if (ranks(variables[index]) &&
        (matches.method == Method::matches || matches.tabulated == index))
      ranked.push_back(index);
  }
  return ranked;
}

bool Model::has_cohorts() const {
  return (outcome.score().needs_cohort() && matches.rules().size > 1) ||
         !endpoints_of_cohorts().empty();
}

bool Model::is_masked() const {
  return observation.attended || observation.has_window() ||
         std::ranges::any_of(variables,
                             [](const Variable& one) { return one.missing.has_value(); });
}

const Parameter* Model::find_parameter(std::string_view name) const {
  const auto found = std::ranges::find(parameters, name, &Parameter::name);
  return found == parameters.end() ? nullptr : &*found;
}

std::optional<double> Model::constant(std::string_view name) const {
  if (const Parameter* parameter = find_parameter(name)) return parameter->value;
  return find_variable(name) == nullptr ? builtin_constant(name) : std::nullopt;
}

const Variable* Model::find_variable(std::string_view name) const {
  const auto found = std::ranges::find(variables, name, &Variable::name);
  return found == variables.end() ? nullptr : &*found;
}

const Prediction* Model::find_prediction(std::string_view name) const {
  const auto found = std::ranges::find(predictions, name, &Prediction::name);
  return found == predictions.end() ? nullptr : &*found;
}

const Variable* Model::find_true_variable(const std::string& name) const {
  const auto found = std::ranges::find(variables, name, &Variable::true_name);
  return found == variables.end() || find_variable(name) != nullptr ? nullptr : &*found;
}

std::vector<std::string> Model::names_of(Role role) const {
  std::vector<std::string> names;
  for (const Variable& variable : variables) {
    if (variable.role == role) names.push_back(variable.name);
  }
  return names;
}

std::vector<std::string> Model::names_with_missing() const {
  std::vector<std::string> names;
  for (const Variable& variable : variables) {
    if (variable.missing) names.push_back(variable.name);
  }
  return names;
}

std::vector<std::string> Model::parameter_names() const {
  std::vector<std::string> names;
  names.reserve(parameters.size());
  for (const Parameter& parameter : parameters) names.push_back(parameter.name);
  return names;
}

}  // namespace msmsim
