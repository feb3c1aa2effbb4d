// The estimators whose intervals are an estimate plus or minus a multiple of its standard error.
#pragma once
#include "host/fit/estimators/estimator.hpp"

namespace msmsim {

class WaldEstimator : public Estimator {
 public:
  bool is_asked_for(const AnalysisPlan& /*plan*/) const override { return true; }
  void estimate(Analysis& analysis, const EstimatorContext& context,
                Estimates& estimates) const final;

 private:
  virtual WeightUse weight_use() const = 0;
  virtual Vector standard_errors(const Analysis& analysis, const MsmFit& fit) const = 0;
};

// Without weights, and with the variance of glm and coxph.
class NaiveEstimator final : public WaldEstimator {
 public:
  std::string_view name() const override { return "naive"; }

 private:
  WeightUse weight_use() const override { return WeightUse::unweighted; }
  Vector standard_errors(const Analysis& analysis, const MsmFit& fit) const override;
};

// With weights, which its variance takes as known.
class SandwichEstimator final : public WaldEstimator {
 public:
  std::string_view name() const override { return "sandwich"; }

 private:
  WeightUse weight_use() const override { return WeightUse::weighted; }
  Vector standard_errors(const Analysis& analysis, const MsmFit& fit) const override;
};

}  // namespace msmsim
