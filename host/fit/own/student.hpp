// Student's t distribution, for the intervals of the user's estimators.
#pragma once

namespace msmsim {

// The value that |T| stays below with probability `level`. The degrees of freedom are positive,
// need not be whole, and may be infinite. The relative error is under 1e-9.
double critical_t(double level, double df);

}  // namespace msmsim
