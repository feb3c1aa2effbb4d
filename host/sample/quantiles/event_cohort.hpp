// Continuous time without a step: the copula is redrawn whenever any member changes. The matches
// then shape the intervals, so the host follows each cohort by itself, one change at a time.
//
// Each round draws the next change among the matches, which ends the interval unless one of the
// individual's own events comes first. It then ranks the individual, draws the copula for it and
// for the matches, and replaces those that failed.
#pragma once
#include "host/sample/quantiles/source.hpp"
#include "kernels/cpu/matches.hpp"
#include "kernels/pool.hpp"

namespace msmsim {

class EventDrivenSource final : public QuantileSource {
 public:
  static constexpr GpuUse kGpuUse{GpuUse::Kind::refuses,
                                  "continuous time without outcome.step runs on the CPU only"};
  static bool serves(const CompiledModel& compiled) { return compiled.is_event_driven; }

  explicit EventDrivenSource(const SourceContext& /*context*/) {}

  bool draws_matches() const override { return true; }
  void rank(FollowUp& follow_up, Ranking& ranking) const override;

 private:
  mutable Pool<cpu::Matches> workspaces_;
};

}  // namespace msmsim
