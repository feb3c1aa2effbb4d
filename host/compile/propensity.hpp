// The true chance, or density, of the treatments that an individual received.
#pragma once
#include "host/compile/lower.hpp"

namespace msmsim {

// The product over the treatments at the visit that `lowering` has defined. One without a draw
// counts as 1. Any other must be a plain draw, or an ifelse() of such.
NodeId lower_propensity(Lowering& lowering);

}  // namespace msmsim
