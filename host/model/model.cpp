#include "host/model/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

struct Assignment {
  std::string name;
  Span span;
  Expression value;
};

Assignment parse_assignment(const std::string& option, const std::string& text,
                            std::string_view example) {
  const auto source = std::make_shared<const Source>(Source{option, text});
  const std::size_t equals = text.find('=');
  const std::size_t begin = text.find_first_not_of(' ');
  if (equals == std::string::npos || begin == equals) {
    throw InputError({source, 0, text.size()}, option + " needs a name, = and a value",
                     fmt::format("For example: {} {}", option, example));
  }
  const Span name{source, begin, text.find_last_not_of(' ', equals - 1) + 1};
  const Span value{source, equals + 1, text.size()};
  return {std::string(name.text()), name, parse_expression(value.text(), value)};
}

void set_parameter(const Parameter& given, Model& model) {
  const auto parameter = std::ranges::find(model.parameters, given.name, &Parameter::name);
  if (parameter == model.parameters.end()) {
    throw InputError(given.span, "the model has no parameter " + given.name,
                     suggest_or_list(given.name, model.parameter_names(), "parameters"));
  }
  parameter->value = given.value;
}

void force_treatment(Assignment assignment, Model& model) {
  const auto variable = std::ranges::find(model.variables, assignment.name, &Variable::name);
  if (variable == model.variables.end() || variable->role != Role::treatment) {
    throw InputError(
        assignment.span, "the model has no treatment " + assignment.name,
        suggest_or_list(assignment.name, model.names_of(Role::treatment), "treatments"));
  }
  variable->value = std::move(assignment.value);
  variable->first.reset();
  variable->forced = true;
}

}  // namespace

CohortRules MatchSettings::rules() const {
  // A table's cohort has no individual, and is too large to need a restart.
  if (method == Method::table) {
    return {table_size + 1, table_size + 1, 0, replace ? Donors::matches : Donors::none};
  }
  // The margin keeps 0.29 * 100 from falling just short of 29.
  const double origins = std::floor(restart_below * size + 1e-9);
  const Donors donors = individual_donates ? Donors::members : Donors::matches;
  return {size, restart_size.value_or(20 * size), static_cast<std::uint32_t>(origins),
          replace ? donors : Donors::none};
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

std::vector<std::string> Model::names_of(Role role) const {
  std::vector<std::string> names;
  for (const Variable& variable : variables) {
    if (variable.role == role) names.push_back(variable.name);
  }
  return names;
}

std::vector<std::string> Model::parameter_names() const {
  std::vector<std::string> names;
  names.reserve(parameters.size());
  for (const Parameter& parameter : parameters) names.push_back(parameter.name);
  return names;
}

Parameter parse_number_assignment(const std::string& option, const std::string& text,
                                  std::string_view what, std::string_view example) {
  const Assignment assignment = parse_assignment(option, text, example);
  const Expression& value = assignment.value;
  const bool negative = value.is_call("-") && value.arguments.size() == 1;
  const Expression& size = negative ? value.arguments[0] : value;
  if (size.kind != Expression::Kind::number) {
    throw InputError(value.span, fmt::format("{} must be a number", what),
                     fmt::format("For example: {} {}", option, example));
  }
  return {assignment.name, negative ? -size.number : size.number, assignment.span};
}

Parameter parse_parameter(const std::string& text) {
  return parse_number_assignment("--set", text, "a parameter", "b0=-2.5");
}

void apply(const Overrides& overrides, Model& model) {
  std::set<std::string> given;
  const auto once = [&](auto assignment) {
    if (!given.insert(assignment.name).second) {
      throw InputError(assignment.span, assignment.name + " is given twice", "Keep one.");
    }
    return assignment;
  };
  for (const std::string& text : overrides.parameters) {
    set_parameter(once(parse_parameter(text)), model);
  }
  given.clear();
  for (const std::string& text : overrides.regime) {
    force_treatment(once(parse_assignment(overrides.regime_option, text, "A=1")), model);
  }
  if (overrides.without_censoring) model.censoring.reset();
  MatchSettings& matches = model.matches;
  matches.method = overrides.method;
  if (overrides.matches) {
    (matches.method == Method::table ? matches.table_size : matches.size) = *overrides.matches;
  }
  if (model.outcome.quantile_is_known) matches.size = 1;
}

}  // namespace msmsim
