// The functions and draws that formulas may call.
#pragma once
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/formula/expression.hpp"
#include "kernels/program.hpp"

namespace msmsim {

struct Function {
  std::string_view name;
  Op op;
  std::vector<std::string_view> parameters;
  std::size_t optional = 0;  // how many of the last parameters may be left out
  bool repeats = false;      // whether more arguments may follow
};

// Null for an operator or an unknown name.
const Function* find_function(std::string_view name);

// Refuses a name that no function has.
void require_function(const std::string& name, const Span& span);

// Gives a call its usual name and puts named arguments in order, or says what is wrong with it.
void resolve_call(Expression& call);

// The value of pi, for a name that the user has not defined.
std::optional<double> builtin_constant(std::string_view name);

// Of an operator or a function. > and >= give the operations of < and <=, whose sides are swapped.
Op operation_of(const Expression& call);

// dnorm() from other operations, on numbers or on the nodes of a graph. An sd that is not positive
// gives NaN. `apply` takes an operation and two values, of which it may need only the first.
template <class V, class Apply, class Constant>
V normal_density_of(const std::vector<V>& arguments, const Apply& apply, const Constant& constant) {
  constexpr double kLogRootTwoPi = 0.9189385332046728;
  V z = arguments[0];
  V log_scale = constant(kLogRootTwoPi);
  if (arguments.size() > 1) z = apply(Op::subtract, z, arguments[1]);
  if (arguments.size() > 2) {
    z = apply(Op::divide, z, arguments[2]);
    log_scale = apply(Op::add, log_scale, apply(Op::log, arguments[2], arguments[2]));
  }
  const V half_square = apply(Op::multiply, apply(Op::multiply, z, z), constant(-0.5));
  const V exponent = apply(Op::subtract, half_square, log_scale);
  return apply(Op::exp, exponent, exponent);
}

bool is_draw(const Expression& expression);
bool has_draw(const Expression& expression);

}  // namespace msmsim
