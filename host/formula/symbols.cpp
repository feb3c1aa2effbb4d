#include "host/formula/symbols.hpp"

#include <algorithm>
#include <cmath>

#include "host/formula/functions.hpp"
#include "host/formula/interpret.hpp"

namespace msmsim {

Symbols::Symbol Symbols::constant(double value) {
  if (!std::isfinite(value)) return unknown();
  const auto [known, is_new] = constants_.try_emplace(value, entries_.size());
  if (is_new) entries_.push_back({.value = value});
  return known->second;
}

Symbols::Symbol Symbols::unknown(Scope scope) {
  entries_.push_back({.scope = scope});
  return entries_.size() - 1;
}

Symbols::Symbol Symbols::evaluate(const Expression& formula, const Reader& read) {
  if (formula.kind == Expression::Kind::number) return constant(formula.number);
  if (const std::optional<Symbol> given = read(formula)) return *given;
  if (is_draw(formula)) return unknown(Scope::member);
  Operation operation{formula.name, {}};
  for (const Expression& argument : formula.arguments) {
    operation.second.push_back(evaluate(argument, read));
  }
  return apply(operation);
}

Symbols::Symbol Symbols::apply(const Operation& operation) {
  if (const std::optional<Symbol> number = folded(operation)) return *number;
  if (const std::optional<Symbol> simpler = simplified(operation)) return *simpler;
  const auto [known, is_new] = operations_.try_emplace(operation, entries_.size());
  if (!is_new) return known->second;
  Scope scope = Scope::cohort;
  for (const Symbol input : operation.second) scope = std::max(scope, scope_of(input));
  entries_.push_back({.scope = scope, .operation = operation});
  return known->second;
}

std::optional<Symbols::Symbol> Symbols::folded(const Operation& operation) {
  Expression call{.kind = Expression::Kind::call, .name = operation.first};
  for (const Symbol input : operation.second) {
    if (!value_of(input)) return {};
    call.arguments.push_back({.number = *value_of(input)});
  }
  return constant(interpret(call, 1, {})[0]);
}

std::optional<Symbols::Symbol> Symbols::simplified(const Operation& operation) {
  const auto& [name, inputs] = operation;
  const std::optional<double> first = value_of(inputs[0]);
  if (name == "ifelse" && first) return inputs[*first != 0 ? 1 : 2];
  if (name == "ifelse" && inputs[1] == inputs[2]) return inputs[1];
  if (inputs.size() != 2) return {};
  if (name == "-" && inputs[0] == inputs[1]) return constant(0);
  if (name == "-" && value_of(inputs[1]) == 0) return inputs[0];

  const bool is_extreme = name == "max" || name == "min";
  if (is_extreme && inputs[0] == inputs[1]) return inputs[0];
  for (const auto& [one, other] : {std::pair(inputs[0], inputs[1]), {inputs[1], inputs[0]}}) {
    const std::optional<double> number = value_of(one);
    if ((name == "*" || name == "&") && number == 0) return one;
    if (name == "|" && number && *number != 0) return constant(1);
    if ((name == "+" && number == 0) || (name == "*" && number == 1)) return other;
    // max(max(a, b), b) is max(a, b).
    const Operation& inner = entries_[one].operation;
    const bool repeats = inner.first == name && std::ranges::count(inner.second, other) > 0;
    if (repeats && (is_extreme || name == "|" || name == "&")) return one;
  }
  return {};
}

}  // namespace msmsim
