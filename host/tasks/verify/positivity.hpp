// What the data are like without intervention: how confounded they are, and how hard to weight.
#pragma once
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "host/tasks/verify/checks.hpp"

namespace msmsim {

// A free treatment's stretches, as those where it is above its mean and the rest.
struct TreatmentSplit {
  std::string higher, lower;  // as in "A = 1"
  const std::vector<double>* values = nullptr;
  double middle = 0;
};

std::vector<TreatmentSplit> split_treatments(const Observation& seen, const CheckedModel& model);

// Of one treatment: the stretches where it is above its mean, and the rest.
struct Confounding {
  std::string higher, lower;  // as in "A = 1"
  Tally of_higher, of_lower;
  double quantile_of_higher = 0, quantile_of_lower = 0;  // means
  // With a conditional outcome: the failures for each row, and the same with the true weights.
  double crude_ratio = NAN, weighted_ratio = NAN;
};

// The first two lists are sorted, and have a value for each row of long data.
struct Positivity {
  std::vector<double> propensities, weights;
  std::vector<double> weights_by_row;
  double mean_weight_error = 0;  // the standard error of the mean weight
  bool has_densities = false;
  double effective_share =
      0;  // Kish's effective sample size over the rows, at the last visit reached
};

// For each free treatment that takes more than one value.
std::vector<Confounding> find_confounding(const Observation& seen, const CheckedModel& model,
                                          const std::optional<Positivity>& positivity);

// The weights have the true denominator. Their numerator is estimated from the visit and each
// treatment's last value.
Positivity find_positivity(const Observation& seen, const CheckedModel& model);

}  // namespace msmsim
