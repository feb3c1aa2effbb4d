// Evaluates a formula without draws directly, for uses outside a simulation.
#pragma once
#include <functional>
#include <vector>

#include "host/formula/expression.hpp"

namespace msmsim {

// Gives the values of a name, or of a call of lag() or cumsum().
using ValuesOf = std::function<std::vector<double>(const Expression&)>;

// An invalid value comes out as NaN.
std::vector<double> interpret(const Expression& formula, std::size_t count,
                              const ValuesOf& values_of);

}  // namespace msmsim
