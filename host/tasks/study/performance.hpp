// How one method estimates one term in one scenario. docs/analysis.md defines the measures.
#pragma once
#include <string>
#include <vector>

#include "host/fit/estimators/estimates.hpp"
#include "host/tasks/truth/moments.hpp"

namespace msmsim {

struct ConfidenceInterval {
  double lower, upper;
};

// Each measure has its Monte Carlo error.
struct Performance {
  std::size_t scenario = 0;
  std::string source, method, term;
  Measured truth, bias, empirical_se, model_se, rmse, coverage, power;
  std::size_t data_sets = 0, failed = 0;
  // At up to 100 evenly spaced ranks, from those that hold the truth best to those that miss most.
  std::vector<ConfidenceInterval> ranked_intervals;
};

// From at least one row, all of the same method and term. It leaves `scenario` and `source` unset.
Performance performance_of(const std::vector<Estimate>& rows, Measured truth);

}  // namespace msmsim
