// Continuous time without a step: the copula is redrawn whenever any member changes. The matches
// then shape the intervals, so the host follows each cohort by itself, one change at a time.
#pragma once
#include <vector>

#include "host/sample/hazards/follow_up.hpp"
#include "kernels/cpu/matches.hpp"

namespace msmsim {

class EventCohort {
 public:
  explicit EventCohort(FollowUp& follow_up);

  // Runs the cohort to its end, a restart included, and fills in the individual's rank at the start
  // of each of its own intervals. Returns the time of its failure, if it failed.
  double run(std::size_t i, Cohort& cohort, Rank* ranks);
  cpu::Matches& matches() { return matches_; }

 private:
  struct Change {
    double wait;
    std::uint32_t match;
  };

  void follow(std::size_t i, Cohort& cohort, Rank* ranks);
  Change next_change(const Cohort& cohort);
  bool individual_fails(std::size_t i, const Interval& interval, double probability, double level,
                        std::uint32_t below, const Cohort& cohort, Rank& rank);

  FollowUp& follow_up_;
  const CompiledModel& compiled_;
  const CohortPlan& plan_;
  cpu::Matches matches_;
  std::vector<float> coefficients_;
  std::vector<double> rate_sums_;
  double reached_ = 0;  // the individual has survived to this time, or failed at it
  std::uint32_t copula_draws_ = 0;
};

}  // namespace msmsim
