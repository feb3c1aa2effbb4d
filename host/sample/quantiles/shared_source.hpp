// --method shared: cohorts at a few values of each continuous X are followed down the tree of
// histories, and an individual is ranked in the tables around its X, by interpolation.
#pragma once
#include "host/sample/quantiles/source.hpp"
#include "host/sample/tables/grid.hpp"

namespace msmsim {

class SharedSource final : public QuantileSource {
 public:
  static constexpr GpuUse kGpuUse{GpuUse::Kind::refuses, "--method shared runs on the CPU only"};
  static bool serves(const CompiledModel& compiled) {
    return compiled.cohort && compiled.model.matches.method == Method::shared;
  }

  explicit SharedSource(const SourceContext& context);

  bool draws_matches() const override { return false; }
  const Accuracy* accuracy() const override { return &accuracy_; }
  void rank(FollowUp& follow_up, Ranking& ranking) const override;

 private:
  Grid grid_;
  Accuracy accuracy_;
};

}  // namespace msmsim
