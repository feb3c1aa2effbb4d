// Single values, computed exactly as the programs compute them.
#pragma once
#include "kernels/program.hpp"

namespace msmsim {

// For the cheap and the costly operations, in float or double.
template <class T>
T evaluate(Op op, T a, T b = 0, T c = 0);

}  // namespace msmsim
