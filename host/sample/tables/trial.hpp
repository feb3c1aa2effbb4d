// Tries the tables of a grid on one individual's X and treatments.
//
// Fresh members are given just what an individual would be: a quantile from the interpolated
// tables, and the chance of failing that follows. None of them fails. Each carries its chance of
// still being at risk, which has less noise. If the tables are right, their failures are the MSM's.
//
// With the tables of an endpoint, the members do fail, by their ranks among themselves. What counts
// as a failure is then a survivor's value in the quarter of its MSM that a high score leads to.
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
  TrialResult try_risk(const Cohort& cohort, const Visit& risk, const TrialResult& so_far);
  TrialResult try_endpoint(const Paths& paths, std::size_t i, Cohort& cohort, const Visit& risk);
  void look_up(const Cohort& cohort, std::uint32_t column, const Copula& copula, float* chances);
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
