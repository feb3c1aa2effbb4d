// The functions and draws that formulas may call.
#pragma once
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/required.hpp"
#include "host/formula/arithmetic.hpp"
#include "host/formula/expression.hpp"

namespace msmsim {

// What a function or an operator works out.
struct Operation {
  // Builds it from the operations of a graph.
  using Meaning = Value (*)(std::span<const Value> arguments);
  enum class Result {
    real,  // continuous if any argument is
    discrete,
    chosen,  // one of the arguments after the first
  };

  Required<Meaning> meaning;
  Required<Result> result;
};

// How a function or a draw is called.
struct Function {
  std::string_view name;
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

// Of an operator or a function, but not of a draw.
const Operation& operation_of(const Expression& call);

bool is_draw(const Expression& expression);
bool has_draw(const Expression& expression);
// Of a draw. Its last two arguments are then lower and upper, and one that was not given is
// infinite.
bool is_truncated(const Expression& draw);

}  // namespace msmsim
