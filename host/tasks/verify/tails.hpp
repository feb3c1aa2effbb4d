// The p-values of the checks.
#pragma once
#include <vector>

namespace msmsim {

// Two-sided, for a count of events and the cumulative hazard that was met.
double poisson_p(double observed, double expected);
// Two-sided. Where the trials' chances differ, the true tail is smaller still.
double binomial_p(double observed, double expected, double trials);
// Pearson's, for cells that should be equally full.
double uniform_p(const std::vector<double>& counts);

}  // namespace msmsim
