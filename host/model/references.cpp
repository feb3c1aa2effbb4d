#include "host/model/references.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/base/limits.hpp"
#include "host/formula/functions.hpp"
#include "host/formula/r_names.hpp"

namespace msmsim {
namespace {

[[noreturn]] void reject_unknown(const Expression& name, const Model& model) {
  std::vector<std::string> known = model.parameter_names();
  for (const Variable& variable : model.variables) known.push_back(variable.name);
  known.insert(known.end(), {"k", "t", "TRUE", "FALSE"});
  std::string hint = suggest(name.name, known, "Define it under [parameters], or as a variable.");
  if (find_function(name.name) != nullptr) hint = fmt::format("Write {}(...).", name.name);
  if (name.name == "visit") hint = "Write k for the visit's index.";
  if (name.name == "time") hint = "Write t for the time.";
  throw InputError(name.span, "unknown name " + name.name,
                   hint_for_r_constant(name.name).value_or(hint));
}

void collect(const Expression& expression, const Model& model, std::vector<Reference>& found) {
  if (expression.is_call("cumsum")) {
    throw InputError(expression.span, "cumsum() may stand only in a regression",
                     "Accumulate with a variable, as in total = \"lag(total) + A\".");
  }
  const bool lagged = expression.is_call("lag");
  const Expression& subject = lagged ? expression.arguments[0] : expression;
  const bool is_name = subject.kind == Expression::Kind::name;
  const Variable* variable = is_name ? model.find_variable(subject.name) : nullptr;
  const bool is_time = subject.is_name("k") || subject.is_name("t");
  if (is_name && variable == nullptr && !is_time && !model.constant(subject.name)) {
    reject_unknown(subject, model);
  }
  if (lagged && variable == nullptr) {
    throw InputError(
        subject.span, "lag() takes the name of a variable",
        "Define a variable with this value and lag that. For two visits back, write lag(V, 2).");
  }
  if (variable != nullptr || is_time) {
    found.push_back({variable, lagged ? lag_depth(expression, model) : 0, &subject});
    return;
  }
  for (const Expression& argument : expression.arguments) collect(argument, model, found);
}

}  // namespace

std::string describe(const Reference& reference) {
  if (reference.variable == nullptr) return reference.where->name;
  return reference.lag > 0 ? "lag()" : describe(*reference.variable);
}

std::vector<Reference> references(const Expression& expression, const Model& model) {
  std::vector<Reference> found;
  collect(expression, model, found);
  return found;
}

VariableSet variables_in(const Expression& formula, const Model& model) {
  VariableSet named;
  for (const Reference& reference : references(formula, model)) {
    if (reference.variable != nullptr) named.insert(model.index_of(*reference.variable));
  }
  return named;
}

std::uint32_t lag_depth(const Expression& lag, const Model& model) {
  if (lag.arguments.size() < 2) return 1;
  const Expression& count = lag.arguments[1];
  const Parameter* parameter =
      count.kind == Expression::Kind::name ? model.find_parameter(count.name) : nullptr;
  const double depth = parameter != nullptr ? parameter->value : count.number;
  if ((parameter == nullptr && count.kind != Expression::Kind::number) || depth < 0 ||
      depth != std::floor(depth) || depth > limits::kVisits) {
    throw InputError(count.span,
                     fmt::format("a lag must be a whole number from 0 to {}", limits::kVisits),
                     "Write a number or the name of a parameter, as in lag(L, 2).");
  }
  return static_cast<std::uint32_t>(depth);
}

}  // namespace msmsim
