// Parameters that are formulas of other parameters.
#pragma once
#include "host/model/model.hpp"

namespace msmsim {

// Gives each of those its value, in any order that has no cycle.
void derive_parameters(Model& model);

}  // namespace msmsim
