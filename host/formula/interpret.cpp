#include "host/formula/interpret.hpp"

#include <cmath>

#include "host/formula/functions.hpp"
#include "kernels/checkpoint.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

double pick(const std::vector<double>& arguments) {
  const double index = arguments[0];
  const bool valid = index >= 0 && index + 1 < arguments.size() && index == std::floor(index);
  return valid ? arguments[static_cast<std::size_t>(index) + 1] : std::nan("");
}

double round_to_digits(const std::vector<double>& arguments) {
  const double scale = evaluate(Op::power, 10.0, arguments[1]);
  return evaluate(Op::round, arguments[0] * scale) / scale;
}

std::function<double(const std::vector<double>&)> meaning_of(const Expression& call) {
  using Values = const std::vector<double>&;
  const std::size_t count = call.arguments.size();
  if (call.name == "pick") return pick;
  if (call.name == "round" && count == 2) return round_to_digits;
  if (call.name == "dnorm") {
    return [](Values x) {
      const auto apply = [](Op op, double a, double b) { return evaluate(op, a, b); };
      return normal_density_of(x, apply, std::identity());
    };
  }
  const Op op = operation_of(call);
  if (call.name[0] == '>') return [op](Values x) { return evaluate(op, x[1], x[0]); };
  if (count == 1) return [op](Values x) { return evaluate(op, x[0]); };
  if (op == Op::select) return [op](Values x) { return evaluate(op, x[0], x[1], x[2]); };
  return [op](Values x) {
    double result = x[0];
    for (std::size_t i = 1; i < x.size(); ++i) result = evaluate(op, result, x[i]);
    return result;
  };
}

}  // namespace

std::vector<double> interpret(const Expression& formula, std::size_t count,
                              const ValuesOf& values_of) {
  std::vector<double> result;
  if (formula.kind == Expression::Kind::number) {
    result.assign(count, formula.number);
    return result;
  }
  if (formula.is_column()) return values_of(formula);
  if (is_draw(formula)) throw InputError(formula.span, "a draw cannot stand here");
  std::vector<std::vector<double>> arguments;
  arguments.reserve(formula.arguments.size());
  for (const Expression& argument : formula.arguments) {
    arguments.push_back(interpret(argument, count, values_of));
  }
  const auto meaning = meaning_of(formula);
  std::vector<double> values(arguments.size());
  CheckpointPacer pacer;
  for (std::size_t i = 0; i < count; ++i) {
    pacer.advance();
    for (std::size_t a = 0; a < values.size(); ++a) values[a] = arguments[a][i];
    arguments[0][i] = meaning(values);
  }
  return std::move(arguments[0]);
}

}  // namespace msmsim
