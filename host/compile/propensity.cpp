#include "host/compile/propensity.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/formula/arithmetic.hpp"
#include "host/formula/distributions.hpp"
#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

Value chance_of(Value x, const Expression& formula, const Variable& treatment, Lowering& lowering) {
  const auto lowered = [&](const Expression& part) {
    return Value{&lowering.graph(), lowering.lower(part, Subject::individual)};
  };
  const std::vector<Expression>& arguments = formula.arguments;
  if (!has_draw(formula)) return x.equals(lowered(formula));
  if (formula.is_call("ifelse") && !has_draw(arguments[0])) {
    const Value test = lowered(arguments[0]);
    const Value yes = chance_of(x, arguments[1], treatment, lowering);
    return select(test, yes, chance_of(x, arguments[2], treatment, lowering));
  }
  if (!is_draw(formula) || std::ranges::any_of(arguments, has_draw)) {
    throw InputError(
        formula.span,
        fmt::format("the propensity of {} is not known, as it is not a plain draw", treatment.name),
        "Make each draw a treatment of its own, such as \"bernoulli(p)\", and derive the rest from "
        "those.");
  }
  std::vector<Value> values;
  values.reserve(arguments.size());
  for (const Expression& argument : arguments) values.push_back(lowered(argument));
  const Distribution& distribution = *find_distribution(formula.name);
  const Distribution::Density density_of =
      is_truncated(formula) ? distribution.truncation->density : *distribution.density;
  if (density_of == nullptr) {
    throw InputError(formula.span,
                     fmt::format("the propensity of {} is not known, as the density of a truncated "
                                 "{} has no closed form",
                                 treatment.name, formula.name));
  }
  const Value density = density_of(x, values);
  if (*distribution.support == Support::continuous || formula.is_call("blocked")) return density;
  // A regime may set a value that the draw never gives.
  return select(x.equals(x.apply(Op::round).apply(Op::abs)), density, x.constant(0));
}

}  // namespace

NodeId lower_propensity(Lowering& lowering) {
  Value product{&lowering.graph(), lowering.graph().constant(1)};
  for (const Variable& variable : lowering.model().variables) {
    if (variable.role != Role::treatment) continue;
    const Value received{&lowering.graph(), lowering.value_of(variable)};
    product = product * chance_of(received, variable.at(lowering.when()), variable, lowering);
  }
  return product.id;
}

}  // namespace msmsim
