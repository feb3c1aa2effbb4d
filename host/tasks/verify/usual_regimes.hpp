// The regimes that `verify` tries unless it is given others.
#pragma once
#include <vector>

#include "host/compile/compile.hpp"

namespace msmsim {

// Each level of every free treatment, or a low and a high dose, and then a switch half way from the
// lowest to the highest. They follow from the model alone, whatever the seed.
std::vector<Regime> usual_regimes(const CompiledModel& observational);

}  // namespace msmsim
