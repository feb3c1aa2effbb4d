#include "host/fit/estimators/analysis.hpp"

#include <fmt/format.h>

#include <cmath>
#include <span>
#include <utility>

#include "host/fit/data/gaps.hpp"
#include "host/fit/data/model_rows.hpp"
#include "host/fit/data/responses.hpp"
#include "host/fit/data/schedule.hpp"
#include "host/fit/regression/binary.hpp"
#include "host/fit/regression/cox.hpp"
#include "host/fit/regression/linear.hpp"
#include "host/fit/regression/poisson.hpp"

namespace msmsim {
namespace {

constexpr double kTolerance = 1e-6;
constexpr double kResampleTolerance = 5e-3;

std::unique_ptr<Regression> make_msm(const Panel& panel, const AnalysisPlan& plan, const Rows& rows,
                                     const std::vector<bool>& events) {
  if (plan.family == Family::cox)
    return std::make_unique<CoxRegression>(panel, plan.terms, rows, events);
  if (plan.family == Family::gaussian)
    return std::make_unique<LinearRegression>(panel, plan.terms, rows);
  if (plan.family == Family::poisson)
    return std::make_unique<PoissonRegression>(panel, plan.terms, rows);
  return std::make_unique<BinaryRegression>(
      panel, plan.terms, rows, events,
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
  if (plan.history_weights() != nullptr && starts != nullptr &&
      !has_common_schedule(panel, *starts)) {
    warnings.emplace_back(
        "the rows start on no common schedule, but the weights take treatment to be decided at "
        "visits, one for each row. If it can change at any time, the weighted estimates are wrong");
  }
  for (const std::string& warning : warnings_about_gaps(panel, plan)) warnings.push_back(warning);
  if (const std::size_t gaps = plan.fits_endpoint() ? count_unexplained_gaps(panel, plan) : 0) {
    warnings.push_back(
        fmt::format("{} of the rows lack {} at a visit where others have it, and are left out. No "
                    "weight corrects for that",
                    gaps, to_string(plan.response().status)));
  }
  const bool has_risks_without_model = !plan.risks.empty() && !plan.risks[0].knows_model;
  const FrameColumn* competing = panel.frame().find("competing");
  if (has_risks_without_model && !plan.fits_endpoint() && competing != nullptr &&
      std::ranges::count(competing->values, 1) > 0) {
    warnings.emplace_back(
        "the risks are those with the competing event eliminated, and not cumulative incidences");
  }
  const FrameColumn* failures = panel.frame().find("event");
  if (has_risks_without_model && plan.fits_endpoint() && failures != nullptr &&
      std::ranges::count(failures->values, 1) > 0) {
    warnings.emplace_back(
        "the means are averaged over everybody's X, and not over that of the survivors");
  }
  return warnings;
}

}  // namespace

Analysis::Analysis(Frame data, const std::string& name, const AnalysisPlan& plan)
    : plan_(plan),
      panel_(std::move(data), name, plan),
      events_(event_flags(panel_, plan)),
      warnings_(warnings_about(panel_, plan, events_)),
      weights_(set_up_models()) {
  warnings_.insert(warnings_.end(), weights_.warnings().begin(), weights_.warnings().end());
}

// The weights come last, as they free the panel's columns.
Weights Analysis::set_up_models() {
  const Rows rows = rows_of_msm(panel_, plan_);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (events_[rows[i]]) failing_.push_back(rows[i]);
    if (i == 0 || panel_.owner(rows[i]) != panel_.owner(rows[i - 1])) ++clusters_;
  }
  msm_ = make_msm(panel_, plan_, rows, events_);
  terms_ = msm_->names();
  for (const RiskPlan& risks : plan_.risks) set_up_risks(risks, rows);
  return {panel_, plan_, rows};
}

void Analysis::set_up_risks(const RiskPlan& plan, const Rows& fitted) {
  const std::vector<std::string> terms = plan.estimands.terms();
  Risks& risks = risks_.emplace_back(Risks{.first_term = terms_.size(), .terms = terms.size()});
  terms_.insert(terms_.end(), terms.begin(), terms.end());
  try {
    for (const std::string& warning :
         risks.standardisation.emplace(panel_, plan_, plan, fitted, events_, *msm_).warnings()) {
      if (std::ranges::count(warnings_, warning) == 0) warnings_.push_back(warning);
    }
  } catch (const InputError& error) {
    if (!plan.fails_softly) throw;
    risks.refusal = error.cause();
  }
}

std::vector<std::string> Analysis::partial_failures(const MsmFit& fit) const {
  std::vector<std::string> causes;
  if (fit.has_limits) causes.push_back(fit.failure);
  for (const Risks& risks : risks_) {
    const auto own = std::span(fit.estimates).subspan(risks.first_term, risks.terms);
    if (std::ranges::all_of(own, [](double estimate) { return std::isfinite(estimate); })) continue;
    const std::string& cause =
        risks.standardisation ? risks.standardisation->obstacle() : risks.refusal;
    if (std::ranges::count(causes, cause) == 0) causes.push_back(cause);
  }
  return causes;
}

const MsmFit& Analysis::whole_fit(WeightUse use) {
  std::optional<MsmFit>& known = use == WeightUse::weighted ? weighted_ : unweighted_;
  if (!known) known = fit(Vector(panel_.individuals(), 1), use, {}, kTolerance);
  return *known;
}

MsmFit Analysis::take_weighted_fit() {
  whole_fit(WeightUse::weighted);
  MsmFit taken = *std::exchange(weighted_, std::nullopt);
  taken.weights.weights = Vector();
  return taken;
}

MsmFit Analysis::resample_fit(const Vector& copies, const MsmFit& start) const {
  MsmFit found = fit(copies, WeightUse::weighted, start, kResampleTolerance);
  found.weights.weights = Vector();
  return found;
}

MsmFit Analysis::fit(const Vector& copies, WeightUse use, const MsmFit& start,
                     double tolerance) const {
  const bool weighted = use == WeightUse::weighted;
  MsmFit found;
  const bool has_event = std::ranges::any_of(
      failing_, [&](std::uint32_t row) { return copies[panel_.owner(row)] > 0; });
  if (msm_->names().empty()) {
    return {.failure = "singular design in the MSM: its factors have one level"};
  }
  if (!has_event)
    return {.failure = plan_.family == Family::gaussian ? "no row has the outcome"
                                                        : "there are no events"};
  if (weighted) found.weights = weights_.fit(copies, start.weights.starts, tolerance);
  if (!found.weights.failure.empty()) return {.failure = found.weights.failure};
  const Weighting weighting{copies, weighted ? &found.weights.weights : nullptr};
  found.maximum =
      msm_->fit(weighting, start.has_limits ? Vector() : start.maximum.coefficients, tolerance);
  const Maximum& maximum = found.maximum;
  if (!maximum.aliased.empty()) {
    found.failure =
        "singular design in the MSM: no estimate for " + list_columns(*msm_, maximum.aliased);
  } else if (maximum.status == Maximum::Status::unconverged) {
    found.failure = "no convergence in the MSM";
  } else if (maximum.status == Maximum::Status::separated) {
    found.failure = "separation in the MSM: no finite estimate for " +
                    list_columns(*msm_, maximum.undetermined);
    found.has_limits = true;
  }
  if (!found.has_estimates()) return found;
  found.estimates = msm_->basis().coefficients(maximum.coefficients);
  found.estimates.resize(terms_.size(), NAN);
  for (const Risks& risks : risks_) {
    if (!risks.standardisation) continue;
    std::ranges::copy(risks.standardisation->estimates(weighting, maximum.coefficients),
                      &found.estimates[risks.first_term]);
  }
  return found;
}

}  // namespace msmsim
