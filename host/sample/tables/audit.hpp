// Measures how far the hazard that a grid gives is from the MSM's: overall, and in each slice of
// each continuous X.
//
// The pilot's individuals are tried in rounds. They lie everywhere between the nodes and in the
// tails, so no slice goes unseen. Each round is larger than the last, and takes only the slices
// whose error is not yet known to be within its limit.
#pragma once
#include <vector>

#include "host/sample/tables/trial.hpp"

namespace msmsim {

constexpr double kOverallLimit = 0.005, kSliceLimit = 0.02;

// The relative error of the hazard in a group of individuals.
class HazardError {
 public:
  explicit HazardError(double limit) : limit_(limit) {}

  void add(const TrialResult& result);

  double limit() const { return limit_; }
  double value() const;
  double size() const;
  // From the differences between individuals.
  double standard_error() const;
  // The error that chance would give a cohort of this many.
  double noise_of_cohort(double members) const;
  // The share of the variance of failing that the risk quantile explains.
  double explained_share() const;

  bool is_surely_small() const;
  bool is_surely_large() const { return size() - 4 * standard_error() > limit_; }
  // Whether so many times the members would still leave the standard error too large.
  bool stays_uncertain(double growth) const {
    return !is_surely_small() && noise_of_cohort(growth * sums_.members) > limit_ / 2;
  }
  // The verdict once the rounds are over.
  bool passes() const { return size() <= limit_ && standard_error() <= limit_ / 2; }

 private:
  double limit_;
  std::uint64_t individuals_ = 0;
  TrialResult sums_;
  // Sums of products of each individual's excess and expected failures.
  double excess_squares_ = 0, cross_products_ = 0, expected_squares_ = 0;
};

struct Audit {
  HazardError overall{kOverallLimit};
  std::vector<std::vector<HazardError>> slices;  // by dimension
  // Failures are so rare in some group that no grid could be shown to pass.
  bool is_too_small = false;

  bool passes() const;
};

// Each `attempt` has random numbers of its own.
Audit audit_grid(const Grid& grid, std::uint32_t attempt, unsigned threads);

}  // namespace msmsim
