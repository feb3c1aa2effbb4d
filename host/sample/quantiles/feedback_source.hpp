// Matches, where later values depend on an endpoint. The individual's path cannot be drawn first,
// so it advances with its cohort, a visit at a time, and every member is given its own endpoint.
#pragma once
#include "host/sample/quantiles/source.hpp"
#include "kernels/pool.hpp"

namespace msmsim {

class FeedbackCohort;

class FeedbackSource final : public QuantileSource {
 public:
  static constexpr GpuUse kGpuUse{GpuUse::Kind::refuses,
                                  "matches with feedback from an endpoint run on the CPU only"};
  static bool serves(const CompiledModel& compiled) {
    return compiled.model.dependencies.fed_back().has_value();
  }

  explicit FeedbackSource(const SourceContext& context);
  ~FeedbackSource() override;

  bool draws_matches() const override { return true; }
  void rank(FollowUp& follow_up, Ranking& ranking) const override;

 private:
  std::unique_ptr<Pool<FeedbackCohort>> workspaces_;
};

}  // namespace msmsim
