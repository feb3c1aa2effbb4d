// In continuous time: which treatments depend on the moments at which treatments are redrawn.
#pragma once
#include <vector>

#include "host/model/model.hpp"

namespace msmsim {

// The times at which a regime such as --do "A = t >= 5" switches. It refuses any other use of t.
std::vector<double> switching_times(const Model& model);

}  // namespace msmsim
