// Samples a batch of individuals: their paths, then their ranks, then the end of each follow-up.
#pragma once
#include <cstdint>
#include <optional>
#include <vector>

#include "host/sample/hazards/follow_up.hpp"
#include "host/sample/quantiles/event_cohort.hpp"
#include "host/sample/quantiles/tables.hpp"

namespace msmsim {

struct Exit {
  std::uint32_t visits = 0;  // of its path that it attended
  double time = 0;
  bool event = false, censored = false, competing = false;
  bool restarted = false, alone = false;  // alone: no match was left
};

// One thread's workspace, which holds the batch that it sampled last.
class Sampler {
 public:
  // Takes an engine, tables or neither, as the model needs.
  Sampler(const CompiledModel& compiled, const Population& population, CohortEngine* engine,
          const Tables* tables = nullptr);

  // Throws for the first individual that meets an invalid value.
  void sample(Range range);

  const Paths& paths() const { return follow_up_.paths(); }
  const std::vector<Exit>& exits() const { return exits_; }
  FollowUp& follow_up() { return follow_up_; }
  // In continuous time, that of the copula's latest draw.
  double risk_quantile(std::size_t i, std::uint32_t visit) const;
  // The MSM's risk set over its event-free part, which is 1 but for the subdistribution estimand.
  double risk_ratio(std::size_t i, std::uint32_t visit) const {
    return compiled_.model.outcome.is_subdistribution()
               ? batch_.ranks[i * batch_.stride + visit].risk_ratio
               : 1;
  }

 private:
  Cohort fresh_cohort(std::size_t i) const;
  Rank* ranks(std::size_t i) { return &batch_.ranks[i * batch_.stride]; }
  void describe_cohorts();
  template <bool kByChance>
  void follow_without_cohort(std::size_t i);
  double follow_events(std::size_t i);
  [[noreturn]] void explain_fault_of_match(std::size_t i, cpu::Matches& matches,
                                           const std::function<void()>& run);
  double failure_time(std::size_t i);
  double cumulative_hazard_at_failure(std::size_t i, std::uint32_t visit, const Rank& rank) const;
  Exit exit_of(std::size_t i, double failure);

  const CompiledModel& compiled_;
  CohortEngine* engine_;
  const Tables* tables_;
  FollowUp follow_up_;
  std::optional<EventCohort> event_cohort_;
  CohortBatch batch_;
  std::vector<double> history_values_;
  std::vector<Exit> exits_;
};

}  // namespace msmsim
