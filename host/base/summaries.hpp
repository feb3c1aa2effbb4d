// Summaries of a list of numbers. Each is NaN where there are too few.
#pragma once
#include <vector>

namespace msmsim {

double mean(const std::vector<double>& values);
double standard_deviation(const std::vector<double>& values);
// R's default, type 7.
double quantile(const std::vector<double>& sorted, double share);

}  // namespace msmsim
