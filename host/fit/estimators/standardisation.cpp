#include "host/fit/estimators/standardisation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/fit/data/regime_subset.hpp"
#include "host/fit/data/strata.hpp"
#include "host/model/regimes.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

// Times in a file may have been rounded.
bool is_no_later(double time, double limit) { return time <= limit + 1e-9 * std::abs(limit); }

std::vector<Vector> columns_of(const Design& design, const Rows& rows) {
  const Design::Cells cells = design.cells(rows);
  std::vector<Vector> columns(design.columns().size());
  for (std::size_t j = 0; j < columns.size(); ++j) columns[j] = design.column(j, rows, cells);
  return columns;
}

Vector predictors_of(const std::vector<Vector>& columns, const Vector& effects) {
  Vector sums(columns[0].size());
  for (std::size_t j = 0; j < effects.size(); ++j) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += effects[j] * columns[j][i];
  }
  return sums;
}

}  // namespace

Standardisation::Standardisation(const Panel& panel, const AnalysisPlan& plan, const Rows& fitted,
                                 const std::vector<bool>& events, const Regression& msm)
    : plan_(plan), msm_(msm), cox_(dynamic_cast<const CoxRegression*>(&msm)) {
  if (plan.risks->refusal) throw InputError(*plan.risks->refusal);
  const RegimeRows regime_rows(panel, plan);
  warnings_ = regime_rows.warnings();
  if (const auto& doubt = plan.risks->doubt) {
    warnings_.push_back(doubt->cause() + ", so the risks are not those of that regime");
  }
  schedule_ = regime_rows.schedule();
  choose_times(panel, fitted);
  const Design design(plan.terms, panel, fitted,
                      cox_ != nullptr ? Intercept::implied : Intercept::column);
  const Strata strata(plan.terms, panel, fitted);
  strata_ = strata.count();
  RegimeSubset subset(panel, plan, events, intervals_);
  for (const Regime& regime : plan.risks->estimands.regimes) {
    const Panel rows = regime_rows.under(arms_.size(), intervals_);
    const Design under_regime = design.on(rows);
    Arm& arm = arms_.emplace_back(Arm{.rows = subset.select(rows, regime)});
    arm.strata = strata.of(rows, arm.rows);
    auto unseen = under_regime.factor_with_new_level(arm.rows);
    if (std::ranges::count(arm.strata, Strata::kUnknown) > 0) unseen = "strata()";
    if (unseen) {
      obstacle_ =
          fmt::format("under {}, {} has a level that the data lack", name_of(regime), *unseen);
    } else {
      arm.columns = columns_of(under_regime, arm.rows);
    }
  }
  if (const std::string warning = subset.warning(); !warning.empty()) warnings_.push_back(warning);
  if (cox_ == nullptr) return;

  const Rows failing = cox_->failing_rows();
  failing_columns_ = columns_of(design, failing);
  const std::vector<std::uint32_t> of_failing = strata.of(panel, failing);
  const std::vector<double>& asked = plan.risks->estimands.times;
  for (std::size_t s = 0; s < failing.size(); ++s) {
    const auto first_not_before = [time = (*panel.stops())[failing[s]]](const Vector& limits) {
      return std::ranges::find_if(limits, [&](double limit) { return is_no_later(time, limit); }) -
             limits.begin();
    };
    steps_.push_back({.stratum = of_failing[s],
                      .interval = static_cast<std::uint32_t>(first_not_before(schedule_.stops)),
                      .first_time = static_cast<std::size_t>(first_not_before(asked))});
  }
}

// Beyond the data a curve would only be flat, or a guess.
void Standardisation::choose_times(const Panel& panel, const Rows& fitted) {
  const Vector& stops = schedule_.stops;
  double end = -HUGE_VAL;
  for (const std::uint32_t row : fitted) {
    end = std::max(end, cox_ != nullptr ? (*panel.stops())[row]
                                        : stops[row - panel.first_row(panel.owner(row))]);
  }
  intervals_ = 1;
  for (const double time : plan_.risks->estimands.times) {
    const auto last =
        std::ranges::find_if(stops, [&](double stop) { return is_no_later(time, stop); });
    if (!is_no_later(time, end) || last == stops.end()) {
      obstacle_ = fmt::format("nobody is followed to time {}", time);
      times_.push_back(NAN);
    } else if (cox_ == nullptr && !is_no_later(*last, time)) {
      obstacle_ = fmt::format("this family gives risks at the visits only, and not at {}", time);
      times_.push_back(NAN);
    } else {
      times_.push_back(time);
      intervals_ = static_cast<std::uint32_t>(last - stops.begin() + 1);
    }
  }
}

// Each has a scale of its own, since an uncentred column moves all the predictors far from 0.
std::vector<Standardisation::Exposure> Standardisation::exposures(const Weighting& weighting,
                                                                  const Vector& coefficients,
                                                                  const Vector& effects) const {
  std::vector<Exposure> all(strata_ * intervals_, {.by_time = Vector(times_.size())});
  if (cox_ == nullptr) {
    for (std::uint32_t interval = 0; interval < intervals_; ++interval) {
      for (std::size_t j = 0; j < times_.size(); ++j) {
        all[interval].by_time[j] = is_no_later(schedule_.stops[interval], times_[j]) ? 1 : 0;
      }
    }
    return all;
  }
  Vector logs = cox_->log_hazards(weighting, coefficients);
  const Vector predictors = predictors_of(failing_columns_, effects);
  const auto for_each_step = [&](const auto& use) {
    for (std::size_t s = 0; s < steps_.size(); ++s) {
      const Step& step = steps_[s];
      if (step.interval >= intervals_ || step.first_time == times_.size() || std::isinf(logs[s])) {
        continue;
      }
      use(all[step.stratum * intervals_ + step.interval], step, logs[s] - predictors[s]);
    }
  };
  for_each_step([](Exposure& exposure, const Step& /*step*/, double log_hazard) {
    exposure.log_scale = std::max(exposure.log_scale, log_hazard);
  });
  for_each_step([](Exposure& exposure, const Step& step, double log_hazard) {
    const double hazard = evaluate(Op::exp, log_hazard - exposure.log_scale);
    for (std::size_t j = step.first_time; j < exposure.by_time.size(); ++j) {
      exposure.by_time[j] += hazard;
    }
  });
  return all;
}

// Cumulative, over one interval. The bound keeps it finite, and leaves no survival.
double Standardisation::hazard_of(double predictor) const {
  constexpr double kLargest = 600;
  const double ratio = evaluate(Op::exp, std::min(predictor, kLargest));
  return plan_.family == Family::logistic ? evaluate(Op::log1p, ratio) : ratio;
}

Vector Standardisation::risks(const Arm& arm, const Vector& effects,
                              const std::vector<Exposure>& exposures, const Vector& copies) const {
  Vector means(times_.size(), arm.columns.empty() ? NAN : 0);
  if (arm.columns.empty()) return means;
  const Vector predictors = predictors_of(arm.columns, effects);
  Vector cumulative;
  double individuals = 0;
  CheckpointPacer pacer;
  for (std::size_t row = 0; row < arm.rows.size();) {
    const std::uint32_t i = arm.rows[row] / intervals_;
    cumulative.assign(times_.size(), 0);
    for (; row < arm.rows.size() && arm.rows[row] / intervals_ == i; ++row) {
      if (copies[i] == 0) continue;
      const Exposure& exposure =
          exposures[arm.strata[row] * intervals_ + arm.rows[row] % intervals_];
      const double hazard = hazard_of(predictors[row] + (cox_ != nullptr ? exposure.log_scale : 0));
      for (std::size_t j = 0; j < times_.size(); ++j) cumulative[j] += hazard * exposure.by_time[j];
    }
    if (copies[i] == 0) continue;
    for (std::size_t j = 0; j < times_.size(); ++j) {
      means[j] -= copies[i] * evaluate(Op::expm1, -cumulative[j]);
    }
    individuals += copies[i];
    pacer.advance(intervals_);
  }
  for (std::size_t j = 0; j < times_.size(); ++j) {
    means[j] = std::isnan(times_[j]) ? NAN : means[j] / individuals;
  }
  return means;
}

Vector Standardisation::estimates(const Weighting& weighting, const Vector& coefficients) const {
  const Vector effects = msm_.basis().coefficients(coefficients);
  const std::vector<Exposure> exposed = exposures(weighting, coefficients, effects);
  Vector all = risks(arms_[0], effects, exposed, weighting.copies);
  if (arms_.size() == 1) return all;
  const Vector versus = risks(arms_[1], effects, exposed, weighting.copies);
  all.insert(all.end(), versus.begin(), versus.end());
  for (std::size_t j = 0; j < versus.size(); ++j) all.push_back(all[j] - versus[j]);
  for (std::size_t j = 0; j < versus.size(); ++j) all.push_back(all[j] / versus[j]);
  return all;
}

}  // namespace msmsim
