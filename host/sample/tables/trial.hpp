// Tries the tables of a grid on one individual's X and treatments.
//
// Fresh members are given just what an individual would be: a quantile from the interpolated
// tables, and the chance of failing that follows. None of them fails. Each carries its chance of
// still being at risk, which has less noise. If the tables are right, their failures are the MSM's.
#pragma once
#include <vector>

#include "host/sample/tables/grid.hpp"

namespace msmsim {

// Sums over the members and the visits.
struct TrialResult {
  double members = 0;
  double observed = 0, expected = 0;  // failures
  // The variance of failing, and the part of it that the risk quantile explains.
  double variance = 0, explained = 0;
};

// One thread's workspace.
class Trial {
 public:
  explicit Trial(const Grid& grid);

  TrialResult run(const FollowUp& follow_up, std::size_t i, std::uint32_t members, CohortKey key);
  // The parts of the last result. They end where the trial did.
  const std::vector<TrialResult>& by_visit() const { return by_visit_; }

 private:
  void find_chances(const Cohort& cohort, const Visit& risk, float* chances);

  const CohortPlan& plan_;
  Neighbours neighbours_;
  cpu::Matches matches_;
  cpu::Buffer<float> chances_;
  cpu::Buffer<std::uint32_t> jitters_;
  std::vector<float> at_risk_;
  std::vector<TrialResult> by_visit_;
};

}  // namespace msmsim
