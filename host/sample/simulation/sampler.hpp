// Samples a batch of individuals in three steps: FollowUp draws their paths and cuts them into
// intervals, a QuantileSource ranks them until they fail, and each one's exit follows from the two.
// A failure's time is where the MSM reaches the individual's latent uniform.
#pragma once
#include <cstdint>
#include <deque>
#include <vector>

#include "host/sample/hazards/follow_up.hpp"
#include "host/sample/predictions/predictor.hpp"
#include "host/sample/quantiles/source.hpp"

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
  Sampler(const CompiledModel& compiled, const Population& population, const QuantileSource& source,
          const std::deque<PredictionSource>& predictions = {});

  // Throws for the first individual that meets an invalid value.
  void sample(Range range);

  const CompiledModel& compiled() const { return compiled_; }
  const Paths& paths() const { return follow_up_.paths(); }
  const std::vector<Exit>& exits() const { return exits_; }
  FollowUp& follow_up() { return follow_up_; }
  // In continuous time, that of the copula's latest draw.
  double risk_quantile(std::size_t i, std::uint32_t visit) const {
    return ranking_.ranks(i)[interval_at(i, visit)].quantile;
  }
  // Of failing by this time, and before the copula's next draw. Matches need Additions::tie_ranges,
  // or it is also given the individual's random place among its ties.
  double failure_chance(std::size_t i, std::uint32_t visit, double until = HUGE_VAL);
  // NaN where it is not measured.
  double endpoint_value(const CompiledEndpoint& endpoint, std::size_t i, std::uint32_t visit) const;
  // In the order of the compiled model's.
  const RiskPredictor& predictor(std::size_t index) const { return predictors_[index]; }
  // The MSM's risk set over its event-free part, which is 1 but for the subdistribution estimand.
  double risk_ratio(std::size_t i, std::uint32_t visit) const {
    return compiled_.model.outcome.is_subdistribution() ? ranking_.ranks(i)[visit].risk_ratio : 1;
  }

 private:
  void find_exits();
  void measure_endpoints();
  void predict();
  double failure_time(std::size_t i);
  std::uint32_t interval_at(std::size_t i, std::uint32_t visit) const;
  Exit exit_of(std::size_t i, double failure);

  const CompiledModel& compiled_;
  const QuantileSource& source_;
  bool draws_matches_;
  FollowUp follow_up_;
  Ranking ranking_;
  std::vector<Exit> exits_;
  std::deque<RiskPredictor> predictors_;
};

}  // namespace msmsim
