// How one method estimates one term in one scenario. docs/studies.md defines the measures.
#pragma once
#include <cstdint>
#include <string>
#include <vector>

#include "host/fit/estimators/estimates.hpp"
#include "host/tasks/truth/moments.hpp"

namespace msmsim {

struct ConfidenceInterval {
  double lower, upper;
};

// Where an interval lies that excludes the value of no effect.
enum class Rejection : std::int8_t { below = -1, none = 0, above = 1, no_interval = 2 };

// Each measure has its Monte Carlo error.
struct Performance {
  std::size_t scenario = 0;
  std::string source, method, term;
  Measured truth, bias, empirical_se, model_se, rmse, coverage;
  Measured power;  // of rejecting on either side
  Measured variance_over_bound{NAN, NAN};
  bool truth_varies = false;  // among the data sets, and `truth` is its mean
  double sd_of_errors = NAN;  // which is the empirical SE unless it does
  std::size_t data_sets = 0, failed = 0, judged_intervals = 0;
  std::vector<Rejection> rejections;  // by replicate
  // At up to 100 evenly spaced ranks, from those that hold the truth best to those that miss most.
  // Each is moved as far as its data set's truth is from `truth`.
  std::vector<ConfidenceInterval> ranked_intervals;
};

// From at least one row, all of the same method and term. `truth` serves those without their own.
// It leaves `scenario` and `source` unset.
Performance performance_of(std::vector<Estimate> rows, Measured truth,
                           Measured least_variance = {NAN, NAN});

// The proportion of `of` that are `count`.
Measured proportion(std::size_t count, std::size_t of);

}  // namespace msmsim
