#include "host/fit/estimators/analysis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/ordered_queue.hpp"
#include "host/base/summaries.hpp"
#include "host/fit/data/responses.hpp"
#include "host/fit/data/schedule.hpp"
#include "host/fit/regression/cox.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

constexpr double kTolerance = 1e-6;
constexpr double kResampleTolerance = 5e-3;

std::unique_ptr<Regression> make_outcome(const Panel& panel, const AnalysisPlan& plan,
                                         const std::vector<bool>& events) {
  if (plan.family == Family::cox) return std::make_unique<CoxRegression>(panel, plan.terms, events);
  return std::make_unique<BinaryRegression>(
      panel, plan.terms, panel.all_rows(), events,
      plan.family == Family::logistic ? cpu::Curve::logit : cpu::Curve::cloglog);
}

std::vector<std::string> warnings_about(const Panel& panel, const AnalysisPlan& plan,
                                        const std::vector<bool>& events) {
  std::vector<std::string> warnings = panel.warnings();
  if (const std::uint32_t count = panel.starts() != nullptr ? count_recurrent(panel, events) : 0) {
    warnings.push_back(fmt::format(
        "{} of the individuals stay at risk after an event, so events are taken to recur", count));
  }
  const FrameColumn* unused_starts = panel.frame().find("tstart");
  const std::vector<double>* starts = panel.starts();
  if (starts == nullptr && unused_starts != nullptr) starts = &unused_starts->values;
  if (plan.weight_terms() != nullptr && starts != nullptr && !has_common_schedule(panel, *starts)) {
    warnings.emplace_back(
        "the rows start on no common schedule, but the weights take treatment to be decided at "
        "visits, one for each row. If it can change at any time, the weighted estimates are wrong");
  }
  return warnings;
}

// Each thread holds about three numbers for every row.
unsigned threads_within_memory(unsigned threads, std::size_t rows) {
  constexpr std::size_t kBytes = 450 << 20;
  return static_cast<unsigned>(
      std::min<std::size_t>(threads, std::max<std::size_t>(1, kBytes / (24 * rows))));
}

}  // namespace

Analysis::Analysis(Frame data, const std::string& name, const AnalysisPlan& plan)
    : plan_(plan),
      panel_(std::move(data), name, plan),
      events_(event_flags(panel_, plan)),
      warnings_(warnings_about(panel_, plan, events_)),
      outcome_(make_outcome(panel_, plan, events_)),
      weights_(panel_, plan, events_) {}

Analysis::Fit Analysis::fit(const Vector& copies, bool weighted, const Fit& start,
                            double tolerance) const {
  Fit made;
  bool has_event = false;
  for (std::uint32_t row = 0; row < panel_.rows() && !has_event; ++row) {
    has_event = events_[row] && copies[panel_.owner(row)] > 0;
  }
  if (terms().empty()) return {.failure = "singular design in the MSM: its factors have one level"};
  if (!has_event) return {.failure = "there are no events"};
  if (weighted) made.weights = weights_.fit(copies, start.weights.starts, tolerance);
  if (!made.weights.failure.empty()) return {.failure = made.weights.failure};
  made.maximum = outcome_->fit({copies, weighted ? &made.weights.weights : nullptr},
                               start.has_limits ? Vector() : start.maximum.coefficients, tolerance);
  const Maximum& maximum = made.maximum;
  if (!maximum.aliased.empty()) {
    made.failure =
        "singular design in the MSM: no estimate for " + list_columns(*outcome_, maximum.aliased);
  } else if (maximum.status == Maximum::Status::unconverged) {
    made.failure = "no convergence in the MSM";
  } else if (maximum.status == Maximum::Status::separated) {
    made.failure = "separation in the MSM: no finite estimate for " +
                   list_columns(*outcome_, maximum.undetermined);
    made.has_limits = true;
  }
  return made;
}

Estimates Analysis::run(const ResampleSeed& seed, unsigned threads,
                        const std::function<void(std::uint32_t)>& progress) const {
  const Vector once(panel_.individuals(), 1);
  Estimates estimates;
  for (const std::string& warning : warnings_) estimates.note({"data", "warning", warning});
  add_wald("naive", fit(once, false, {}, kTolerance), once, estimates);
  Fit weighted = fit(once, true, {}, kTolerance);
  add_wald("sandwich", weighted, once, estimates);
  weighted.weights.weights = Vector();
  if (plan_.bootstrap > 0) add_bootstrap(weighted, seed, threads, progress, estimates);
  return estimates;
}

void Analysis::add_failure(const std::string& method, const std::string& cause,
                           Estimates& estimates) const {
  estimates.note({method, "failed", cause});
  for (const std::string& term : terms()) estimates.rows.push_back({method, term});
}

void Analysis::add_wald(const std::string& method, const Fit& fit, const Vector& copies,
                        Estimates& estimates) const {
  if (!fit.has_estimates()) return add_failure(method, fit.failure, estimates);
  const Basis& basis = outcome_->basis();
  const Vector& fitted = fit.maximum.coefficients;
  const Vector coefficients = basis.coefficients(fitted);
  Vector errors;
  if (fit.weights.weights.empty()) {
    errors = basis.standard_errors(
        covariance(outcome_->information({copies, nullptr}, fitted, nullptr)));
  } else {
    Meat meat(panel_, coefficients.size(), plan_.cluster);
    const Matrix information = outcome_->information({copies, &fit.weights.weights}, fitted, &meat);
    const Matrix squares = std::move(meat).finish();
    errors = basis.standard_errors(covariance(information, &squares));
    // sandwich::vcovCL makes this correction by default, and coxph makes none.
    const double clusters = panel_.individuals();
    for (double& error : errors) {
      if (plan_.cluster && plan_.family != Family::cox) {
        error *= std::sqrt(clusters / (clusters - 1));
      }
    }
  }
  for (std::size_t j = 0; j < errors.size(); ++j) {
    if (fit.has_estimate(j) && !std::isfinite(errors[j])) {
      return add_failure(method, "the variance is not finite", estimates);
    }
  }
  if (fit.has_limits) estimates.note({method, "failed", fit.failure});
  for (const std::string& warning : fit.weights.warnings) {
    estimates.note({method, "warning", warning});
  }
  const double z = evaluate(Op::qnorm, (1 + plan_.level) / 2);
  for (std::size_t j = 0; j < errors.size(); ++j) {
    estimates.rows.push_back(!fit.has_estimate(j)
                                 ? Estimate{method, terms()[j]}
                                 : Estimate{method, terms()[j], coefficients[j], errors[j],
                                            coefficients[j] - z * errors[j],
                                            coefficients[j] + z * errors[j]});
  }
}

// An infinite estimate has its place among the percentiles. To drop it would shorten the interval.
void Analysis::add_bootstrap(const Fit& whole, const ResampleSeed& seed, unsigned threads,
                             const std::function<void(std::uint32_t)>& progress,
                             Estimates& estimates) const {
  const std::string method = "bootstrap";
  if (!whole.has_estimates()) return add_failure(method, whole.failure, estimates);
  const Vector coefficients = outcome_->basis().coefficients(whole.maximum.coefficients);
  std::vector<Vector> draws(terms().size());
  const auto resample = [&](std::uint64_t index) -> Delivery {
    Fit made = fit(draw_resample(seed, static_cast<std::uint32_t>(index), panel_.individuals()),
                   true, whole, kResampleTolerance);
    made.weights.weights = Vector();
    return [&, made = std::move(made)] {
      for (const std::string& warning : made.weights.warnings) {
        estimates.note({method, "resamples", warning});
      }
      if (!made.failure.empty()) {
        estimates.note({method, "resamples",
                        made.failure + (made.has_limits ? " (kept as infinite)" : " (left out)")});
      }
      Vector found = outcome_->basis().coefficients(made.maximum.coefficients);
      for (const std::size_t j : made.maximum.diverging) {
        found[j] = std::copysign(HUGE_VAL, found[j] - coefficients[j]);
      }
      for (std::size_t j = 0; j < draws.size() && made.has_estimates(); ++j) {
        draws[j].push_back(found[j]);
      }
      if (progress) progress(1);
    };
  };
  run_in_order(plan_.bootstrap, threads_within_memory(threads, panel_.rows()),
               [&] { return resample; });
  if (draws[0].size() < 2 || 2 * draws[0].size() < plan_.bootstrap) {
    return add_failure(method, "too few resamples gave estimates", estimates);
  }
  if (whole.has_limits) estimates.note({method, "failed", whole.failure});
  for (std::size_t j = 0; j < draws.size(); ++j) {
    std::ranges::sort(draws[j]);
    const double lower = quantile(draws[j], (1 - plan_.level) / 2);
    const double upper = quantile(draws[j], (1 + plan_.level) / 2);
    std::erase_if(draws[j], [](double draw) { return std::isinf(draw); });
    estimates.rows.push_back(!whole.has_estimate(j)
                                 ? Estimate{method, terms()[j]}
                                 : Estimate{method, terms()[j], coefficients[j],
                                            standard_deviation(draws[j]), lower, upper});
  }
}

}  // namespace msmsim
