// Compares the data of one regime with the MSM.
#pragma once
#include <optional>
#include <string>
#include <vector>

#include "host/tasks/verify/observation.hpp"

namespace msmsim {

struct Tally {
  double observed = 0, expected = 0, trials = 0;

  void add(const Stretch& stretch) {
    observed += stretch.event ? 1 : 0;
    expected += stretch.expected;
    ++trials;
  }
  double ratio() const { return observed / expected; }
};

struct Comparison {
  std::string measure;  // as in "failures" or "risk quantiles"
  std::string group;    // as in "visit 3, X = 1"
  // For risk quantiles: those in the fullest or emptiest cell, and that cell.
  double observed = 0, expected = 0;
  double p = 1;
  std::string cell;
  bool is_crossed = false;  // by both time and X
  bool is_mean = false;     // and not a count
};

constexpr std::size_t kQuantileBins = 10;

// Nothing if the bins have too few.
std::optional<Comparison> check_of_uniformity(const std::vector<double>& bins,
                                              const std::string& measure, const std::string& group,
                                              bool is_crossed);

struct RegimeResult {
  std::string name;
  Tally overall;
  double error_of_ratio = 0;  // overall, if the MSM holds
  std::vector<Comparison> checks;
  std::vector<double> survival, true_survival;  // at the end of each period
  std::vector<Tally> by_quantile;
  Counts counts;
};

RegimeResult check_regime(const std::string& name, const Observation& seen, const Periods& periods,
                          const std::vector<std::string>& baseline_names);

// The failures against the sum of failure_probability: overall, and in bands of it that have rows.
std::vector<Comparison> check_calibration(const Observation& seen);

}  // namespace msmsim
