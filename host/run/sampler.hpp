// Samples a batch of individuals: their paths, then their cohorts, then how each one's follow-up
// ends.
#pragma once
#include <cstdint>
#include <vector>

#include "host/run/paths.hpp"
#include "kernels/cohort.hpp"

namespace msmsim {

struct Exit {
  std::uint32_t visits = 0;  // attended
  double time = 0;
  bool event = false, censored = false;
  bool restarted = false, alone = false;  // alone: no match was left
};

// One thread's workspace, which holds the batch that it sampled last.
class Sampler {
 public:
  // The engine may be null for a model without matches.
  Sampler(const CompiledModel& compiled, const Population& population, CohortEngine* engine);

  // Throws for the first individual that meets an invalid value.
  void sample(Range range);

  const Paths& paths() const { return paths_; }
  const std::vector<Exit>& exits() const { return exits_; }
  double risk_quantile(std::size_t i, std::uint32_t visit) const {
    return batch_.quantiles[i * compiled_.model.visits() + visit];
  }

 private:
  bool leaves(std::size_t i, std::uint32_t visit) const;
  void plan_follow_up();
  void describe_cohorts();
  void follow_without_matches();
  void check_cohort(std::size_t i);
  Exit exit_of(std::size_t i) const;
  double time_to_failure(std::size_t i, std::uint32_t visit) const;

  const CompiledModel& compiled_;
  CohortEngine* engine_;
  Paths paths_;
  CohortBatch batch_;
  std::vector<Exit> exits_;
};

}  // namespace msmsim
