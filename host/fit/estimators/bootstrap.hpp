// The weighted estimate, with the spread of its resamples.
//
// Individuals are drawn with replacement, and the weights and the MSM are fitted again to each
// resample. An estimate that separation makes infinite keeps its place among the percentiles, since
// to drop it would shorten the interval, but is left out of the standard deviation.
#pragma once
#include "host/fit/estimators/estimator.hpp"

namespace msmsim {

class BootstrapEstimator final : public Estimator {
 public:
  std::string_view name() const override { return "bootstrap"; }
  bool is_asked_for(const AnalysisPlan& plan) const override { return plan.bootstrap > 0; }
  void estimate(Analysis& analysis, const EstimatorContext& context,
                Estimates& estimates) const override;

 private:
  // By term, those of the resamples that have any.
  std::vector<Vector> resampled_estimates(const Analysis& analysis, const MsmFit& whole,
                                          const EstimatorContext& context,
                                          Estimates& estimates) const;
};

}  // namespace msmsim
