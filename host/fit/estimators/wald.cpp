#include "host/fit/estimators/wald.hpp"

#include <cmath>

#include "kernels/evaluate.hpp"

namespace msmsim {

void WaldEstimator::estimate(Analysis& analysis, const EstimatorContext& /*context*/,
                             Estimates& estimates) const {
  const std::string method(name());
  const MsmFit& fit = analysis.whole_fit(weight_use());
  if (!fit.has_estimates()) return add_failure(analysis, fit.failure, estimates);
  Vector errors = standard_errors(analysis, fit);
  for (std::size_t j = 0; j < errors.size(); ++j) {
    if (fit.has_estimate(j) && !std::isfinite(errors[j])) {
      return add_failure(analysis, "the variance is not finite", estimates);
    }
  }
  // A risk has no standard error but the bootstrap's.
  errors.resize(fit.estimates.size(), NAN);
  for (const std::string& cause : analysis.partial_failures(fit)) {
    estimates.note({method, "failed", cause});
  }
  for (const std::string& warning : fit.weights.warnings) {
    estimates.note({method, "warning", warning});
  }
  const double z = evaluate(Op::qnorm, (1 + analysis.plan().level) / 2);
  for (std::size_t j = 0; j < errors.size(); ++j) {
    Estimate& row = estimates.rows.emplace_back(Estimate{method, analysis.terms()[j]});
    if (!fit.has_estimate(j)) continue;
    row.estimate = fit.estimates[j];
    row.se = errors[j];
    row.lower = row.estimate - z * row.se;
    row.upper = row.estimate + z * row.se;
  }
}

Vector NaiveEstimator::standard_errors(const Analysis& analysis, const MsmFit& fit) const {
  const Vector once(analysis.panel().individuals(), 1);
  const Matrix information =
      analysis.msm().information({once, nullptr}, fit.maximum.coefficients, nullptr);
  Vector errors = analysis.msm().basis().standard_errors(covariance(information));
  const double spread = std::sqrt(analysis.msm().dispersion(fit.maximum.coefficients));
  for (double& error : errors) error *= spread;
  return errors;
}

Vector SandwichEstimator::standard_errors(const Analysis& analysis, const MsmFit& fit) const {
  const AnalysisPlan& plan = analysis.plan();
  const Vector& fitted = fit.maximum.coefficients;
  const Vector once(analysis.panel().individuals(), 1);
  Meat meat(analysis.panel(), fitted.size(), plan.cluster);
  const Matrix information =
      analysis.msm().information({once, &fit.weights.weights}, fitted, &meat);
  const Matrix squares = std::move(meat).finish();
  Vector errors = analysis.msm().basis().standard_errors(covariance(information, &squares));
  // sandwich::vcovCL makes this correction by default, and coxph makes none.
  if (plan.cluster && plan.family != Family::cox) {
    const double clusters = analysis.clusters();
    for (double& error : errors) error *= std::sqrt(clusters / (clusters - 1));
  }
  return errors;
}

}  // namespace msmsim
