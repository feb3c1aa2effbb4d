// Lowers what follows the variables at a visit: the ranking, the MSM, the copula, the competing
// event and censoring.
#pragma once
#include <optional>

#include "host/compile/curve.hpp"
#include "host/formula/arithmetic.hpp"

namespace msmsim {

struct OutcomeSeries {
  Series risk;         // the MSM's probability, or its hazard if that is constant
  Series probability;  // g
  Series dependence;   // a Gaussian copula's rho, or what the model gives for another
  Series probit;       // qnorm(g)
  Series jitter;       // or the risk quantile, if that is known
  Series noise;        // the copula's, scaled
  Series threshold;    // as in Visit
  Series score;        // in double precision
  Series ranking;      // in single precision, as the matches have it
  Series propensity;
  // Whether a survivor has that event next, in single precision. With a hazard, as for censoring.
  Series competing;
  // Whether a match leaves the cohort, other than by the copula. It may be the same series.
  std::optional<Series> leaves;
  // Whether a survivor leaves, or how long after the visit; with a hazard that varies, the
  // cumulative hazard at which it does.
  Series censoring;
  // Their probabilities, or hazards that are constant. Only with Additions::leaving_chances.
  Series competing_risk, censoring_risk;
};

// What the programs compute besides the data, or in place of them.
struct Additions {
  bool propensity = false;       // of the treatments that were drawn
  bool leaving_chances = false;  // of the competing event and of censoring
  bool tie_ranges = false;       // as in Rank
  bool nobody_fails = false;     // so that a source ranks each individual in every interval
  bool endpoint_truths = false;  // their expected values, and draws from their MSMs
  std::uint32_t shown = 0;       // as in CohortRules
};

class OutcomeLowering {
 public:
  OutcomeLowering(const CheckedModel& model, const Additions& additions, Graphs& graphs);

  const OutcomeSeries& series() const { return series_; }
  std::optional<Curve> outcome_curve() const { return curve_of(outcome_curve_); }
  std::optional<Curve> competing_curve() const { return curve_of(competing_curve_); }
  std::optional<Curve> censoring_curve() const { return curve_of(censoring_curve_); }
  const FailureLink& link() const { return link_; }

  // A program that cannot know g stops at the copula's draws.
  enum class Upto { draws, threshold };
  void lower(Lowering& lowering, Upto upto) const;
  // Only what the matches need.
  NodeId lower_ranking(Lowering& lowering) const;

 private:
  static std::optional<Curve> curve_of(const std::optional<CurveCompiler>& compiler) {
    return compiler ? std::optional(compiler->curve()) : std::nullopt;
  }

  void lower_score(Lowering& lowering) const;
  void lower_failure(Lowering& lowering, Upto upto) const;
  Value lower_dependence(Lowering& lowering) const;
  void lower_competing(Lowering& lowering) const;
  void lower_own_failure(Lowering& lowering) const;
  void lower_censoring(Lowering& lowering) const;

  const CheckedModel& model_;
  Additions additions_;
  OutcomeSeries series_;
  std::optional<CurveCompiler> outcome_curve_, competing_curve_, censoring_curve_;
  FailureLink link_;
  std::vector<const Risk*> own_risks_;  // of a conditional outcome, by which its matches leave
};

}  // namespace msmsim
