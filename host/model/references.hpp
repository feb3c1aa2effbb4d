// The variables that a formula names.
#pragma once
#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "host/model/model.hpp"

namespace msmsim {

struct Reference {
  const Variable* variable;  // null for k and t
  std::uint32_t lag;
  const Expression* where;
};

// As in "t", "lag()" or "the confounder L".
std::string describe(const Reference& reference);

// Each use of a variable or of time. It refuses a name that the model lacks.
std::vector<Reference> references(const Expression& expression, const Model& model);

// The indices of variables.
using VariableSet = std::set<std::size_t>;

// Those that a formula names, at any lag.
VariableSet variables_in(const Expression& formula, const Model& model);

// The n of a call of lag().
std::uint32_t lag_depth(const Expression& lag, const Model& model);

}  // namespace msmsim
