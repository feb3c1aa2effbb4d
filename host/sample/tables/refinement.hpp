// Builds a grid, audits it by X and then by history, and mends it until it passes both.
//
// Where an error is no more than the noise of the nearest cohorts could give, those are enlarged.
// Otherwise the interpolation is at fault, and nodes are added. A jump, or a feature that is narrow
// beside the spread of its X, outlasts the few rounds of this, and the model is refused.
#pragma once
#include "host/sample/tables/accuracy.hpp"
#include "host/sample/tables/grid.hpp"

namespace msmsim {

// Throws an InputError if the grid cannot be made to pass.
Accuracy build_until_accurate(Grid& grid, unsigned threads);

}  // namespace msmsim
