#include "host/compile/propensity.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/formula/arithmetic.hpp"
#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

// a log(b), which is 0 where a is.
Value times_log(Value a, Value b) { return select(a, a * b.apply(Op::log), a); }

Value log_factorial(Value x) { return (x + 1).apply(Op::log_gamma); }

Value normal_density(Value x, Value mean, Value sd) {
  constexpr double kRootTwoPi = 2.5066282746310005;
  const Value z = (x - mean) / sd;
  return select(sd, (z * z * -0.5).apply(Op::exp) / (sd * kRootTwoPi), x.equals(x));
}

Value categorical_chance(Value x, const std::vector<Value>& weights) {
  Value chosen = x.constant(0);
  Value whole = chosen;
  for (std::size_t level = 0; level < weights.size(); ++level) {
    chosen = chosen + weights[level] * x.equals(x.constant(static_cast<double>(level)));
    whole = whole + weights[level];
  }
  return chosen / whole;
}

Value density(const std::string& draw, Value x, const std::vector<Value>& arguments) {
  const Value a = arguments.front();
  const Value b = arguments.back();
  if (draw == "bernoulli") return select(x, a, 1 - a);
  if (draw == "categorical") return categorical_chance(x, arguments);
  if (draw == "normal") return normal_density(x, a, b);
  if (draw == "lognormal") {
    return select(b, normal_density(x.apply(Op::log), a, b) / x, x.equals(x));
  }
  if (draw == "uniform") return select(b - a, x.constant(1) / (b - a), x.equals(x));
  if (draw == "exponential") return a * (0 - a * x).apply(Op::exp);
  if (draw == "poisson") return (times_log(x, a) - a - log_factorial(x)).apply(Op::exp);
  if (draw == "gamma") {
    return (times_log(a, b) + times_log(a - 1, x) - b * x - a.apply(Op::log_gamma)).apply(Op::exp);
  }
  if (draw == "beta") {
    const Value scale =
        (a + b).apply(Op::log_gamma) - a.apply(Op::log_gamma) - b.apply(Op::log_gamma);
    return (times_log(a - 1, x) + times_log(b - 1, 1 - x) + scale).apply(Op::exp);
  }
  const Value ways = log_factorial(a) - log_factorial(x) - log_factorial(a - x);
  return (ways + times_log(x, b) + times_log(a - x, 1 - b)).apply(Op::exp);
}

Value chance_of(Value x, const Expression& formula, const Variable& treatment, Lowering& lowering) {
  const auto lowered = [&](const Expression& part) {
    return Value{&lowering.graph(), lowering.lower(part, Subject::individual)};
  };
  const std::vector<Expression>& arguments = formula.arguments;
  if (!has_draw(formula)) return x.constant(1);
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
  return density(formula.name, x, values);
}

}  // namespace

NodeId lower_propensity(Lowering& lowering) {
  Value product{&lowering.graph(), lowering.graph().constant(1)};
  for (const Variable& variable : lowering.model().variables) {
    if (variable.role != Role::treatment) continue;
    const Value received{&lowering.graph(), lowering.value_of(variable)};
    product =
        product * chance_of(received, variable.at(lowering.first_visit()), variable, lowering);
  }
  return product.id;
}

}  // namespace msmsim
