// No matches are drawn: the model gives the risk quantile, or with a cohort of one it is a uniform.
#pragma once
#include "host/sample/quantiles/without_cohort.hpp"

namespace msmsim {

class KnownQuantiles final : public QuantileSource {
 public:
  static constexpr GpuUse kGpuUse{GpuUse::Kind::idles,
                                  "a GPU runs the matches, and this model has none"};
  static bool serves(const CompiledModel& compiled) { return !compiled.cohort; }

  explicit KnownQuantiles(const SourceContext& /*context*/) {}

  bool draws_matches() const override { return false; }
  void rank(FollowUp& follow_up, Ranking& ranking) const override {
    const bool is_known = follow_up.compiled().model.outcome.score().is_quantile();
    for (std::size_t i = 0; i < follow_up.paths().size(); ++i) {
      follow_without_cohort(follow_up, i, ranking, [&](std::uint32_t, double alone) {
        return is_known ? Rank{.quantile = alone} : Rank::anywhere(alone);
      });
    }
    ranking.done = follow_up.paths().size();
  }
};

}  // namespace msmsim
