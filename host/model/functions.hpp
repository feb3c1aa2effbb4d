// The functions and draws that formulas may call.
#pragma once
#include <string_view>
#include <vector>

#include "host/model/expression.hpp"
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

// Gives a call its usual name and puts named arguments in order, or says what is wrong with it.
void resolve_call(Expression& call, const Span& name_span);

// Of an operator or a function. > and >= give the operations of < and <=, whose sides are swapped.
Op operation_of(const Expression& call);

bool is_draw(const Expression& expression);
bool has_draw(const Expression& expression);

}  // namespace msmsim
