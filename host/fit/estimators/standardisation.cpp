#include "host/fit/estimators/standardisation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/fit/data/gaps.hpp"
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

Vector predictors_of(const std::vector<Vector>& columns, const Vector& effects, Vector sums = {}) {
  sums.resize(columns[0].size());
  for (std::size_t j = 0; j < effects.size(); ++j) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += effects[j] * columns[j][i];
  }
  return sums;
}

}  // namespace

Standardisation::Standardisation(const Panel& panel, const AnalysisPlan& plan,
                                 const RiskPlan& risks, const Rows& fitted,
                                 const std::vector<bool>& events, const Regression& msm)
    : plan_(plan),
      estimands_(risks.estimands),
      msm_(msm),
      cox_(dynamic_cast<const CoxRegression*>(&msm)) {
  if (plan.fits_endpoint()) obstacle_ = "a mean or a ratio of means has no finite value";
  if (risks.refusal) throw InputError(*risks.refusal);
  const RegimeRows regime_rows(panel, plan, risks);
  warnings_ = regime_rows.warnings();
  if (const auto& doubt = risks.doubt) {
    warnings_.push_back(doubt->cause() + (plan.fits_endpoint()
                                              ? ", so the means are not the true ones"
                                              : ", so the risks are not those of that regime"));
  }
  schedule_ = regime_rows.schedule();
  choose_times(panel, fitted);
  const Design design(plan.terms, panel, fitted,
                      cox_ != nullptr ? Intercept::implied : Intercept::column);
  const Strata strata(plan.terms, panel, fitted);
  strata_ = strata.count();
  const std::vector<bool> failures =
      plan.fits_endpoint() ? std::vector<bool>(events.size()) : events;
  if (std::ranges::count(estimands_.measures, EstimandMeasure::rmst) > 0)
    cut_stretches(panel, events);
  RegimeSubset subset(panel, plan, risks, failures, regime_rows.population(), intervals_);
  for (const Regime& regime : estimands_.regimes) {
    const Panel rows = regime_rows.under(arms_.size(), intervals_);
    const Design under_regime = design.on(rows);
    Arm& arm = arms_.emplace_back(Arm{.rows = subset.select(rows, regime)});
    if (plan.fits_endpoint()) arm.rows = rows_at_times(std::move(arm.rows));
    arm.strata = strata.of(rows, arm.rows);
    auto unseen = under_regime.factor_with_new_level(arm.rows);
    if (std::ranges::count(arm.strata, Strata::kUnknown) > 0) unseen = "strata()";
    if (arm.rows.empty() && estimands_.population) {
      obstacle_ = "nobody is in the population";
    } else if (unseen) {
      obstacle_ =
          fmt::format("under {}, {} has a level that the data lack", name_of(regime), *unseen);
    } else {
      arm.columns = columns_of(under_regime, arm.rows);
      arm.offsets = under_regime.offsets(arm.rows);
    }
  }
  if (const std::string warning = subset.warning(); !warning.empty()) warnings_.push_back(warning);
  if (cox_ == nullptr) return;

  const Rows failing = cox_->failing_rows();
  failing_columns_ = columns_of(design, failing);
  const std::vector<std::uint32_t> of_failing = strata.of(panel, failing);
  const std::vector<double>& asked = estimands_.times;
  for (std::size_t s = 0; s < failing.size(); ++s) {
    const auto first_not_before = [time = (*panel.stops())[failing[s]]](const Vector& limits) {
      return std::ranges::find_if(limits, [&](double limit) { return is_no_later(time, limit); }) -
             limits.begin();
    };
    steps_.push_back({.time = (*panel.stops())[failing[s]],
                      .stratum = of_failing[s],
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
  for (const double time : estimands_.times) {
    const auto last =
        std::ranges::find_if(stops, [&](double stop) { return is_no_later(time, stop); });
    ending_.push_back(static_cast<std::uint32_t>(last - stops.begin()));
    const auto is_there = [&](std::uint32_t row) {
      return row - panel.first_row(panel.owner(row)) == ending_.back();
    };
    if (plan_.fits_endpoint() &&
        (std::ranges::none_of(fitted, is_there) || !is_no_later(*last, time))) {
      obstacle_ = fmt::format("no row of the MSM has {} measured at time {}",
                              to_string(plan_.response().status), time);
      times_.push_back(NAN);
    } else if (!is_no_later(time, end) || last == stops.end()) {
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
  for_each_step([&](Exposure& exposure, const Step& step, double log_hazard) {
    const double hazard = evaluate(Op::exp, log_hazard - exposure.log_scale);
    for (std::size_t j = step.first_time; j < exposure.by_time.size(); ++j) {
      exposure.by_time[j] += hazard;
    }
    if (!stretches_.empty()) exposure.steps.push_back({step.time, hazard});
  });
  for (Exposure& exposure : all) std::ranges::stable_sort(exposure.steps, {}, &HazardStep::time);
  return all;
}

Rows Standardisation::rows_at_times(Rows rows) {
  std::vector<bool> is_wanted(intervals_);
  for (std::size_t j = 0; j < times_.size(); ++j) {
    if (!std::isnan(times_[j])) is_wanted[ending_[j]] = true;
  }
  std::erase_if(rows, [&](std::uint32_t row) { return !is_wanted[row % intervals_]; });
  return rows;
}

Vector Standardisation::means(const Arm& arm, const Vector& effects, const Vector& copies) const {
  Vector found(times_.size(), NAN);
  if (arm.columns.empty()) return found;
  const Vector predictors = predictors_of(arm.columns, effects, arm.offsets);
  Vector sums(intervals_);
  Vector counts(intervals_);
  for (std::size_t i = 0; i < arm.rows.size(); ++i) {
    const double count = copies[arm.rows[i] / intervals_];
    if (count == 0) continue;
    const double mean = plan_.family == Family::gaussian ? predictors[i]
                        : plan_.family == Family::poisson
                            ? evaluate(Op::exp, predictors[i])
                            : -evaluate(Op::expm1, -hazard_of(predictors[i]));
    sums[arm.rows[i] % intervals_] += count * mean;
    counts[arm.rows[i] % intervals_] += count;
  }
  for (std::size_t j = 0; j < found.size(); ++j) {
    if (!std::isnan(times_[j])) found[j] = sums[ending_[j]] / counts[ending_[j]];
  }
  return found;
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
  const Vector predictors = predictors_of(arm.columns, effects, arm.offsets);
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

void Standardisation::cut_stretches(const Panel& panel, const std::vector<bool>& events) {
  const std::vector<bool> is_short = short_row_flags(panel);
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    fails_between_visits_ |= events[row] && is_short[row];
  }
  double start = schedule_.starts[0];
  if (std::isinf(start)) start = panel.starts() != nullptr ? std::ranges::min(*panel.starts()) : 0;
  std::uint32_t interval = 0;
  for (std::size_t j = 0; j < times_.size(); ++j) {
    if (std::isnan(times_[j])) continue;
    for (; interval < ending_[j]; ++interval) {
      const double stop = schedule_.stops[interval];
      if (!is_no_later(stop, start))
        stretches_.push_back({.interval = interval, .start = start, .stop = stop});
      start = std::max(start, stop);
    }
    stretches_.push_back(
        {.interval = interval, .start = start, .stop = std::max(start, times_[j]), .time = j});
    start = stretches_.back().stop;
  }
}

// Of a Cox model: by stratum, and then stretch.
std::vector<SurvivalArea> Standardisation::survival_areas(
    const Arm& arm, const Vector& ratios, const std::vector<Exposure>& exposures) const {
  Vector largest(exposures.size());
  for (std::size_t row = 0; row < ratios.size(); ++row) {
    double& known = largest[arm.strata[row] * intervals_ + arm.rows[row] % intervals_];
    known = std::max(known, ratios[row]);
  }
  std::vector<SurvivalArea> areas;
  for (std::size_t stratum = 0; stratum < strata_; ++stratum) {
    std::vector<std::size_t> taken(intervals_);
    for (const Stretch& stretch : stretches_) {
      const std::size_t cell = stratum * intervals_ + stretch.interval;
      const auto rest = std::span(exposures[cell].steps).subspan(taken[stretch.interval]);
      const auto end = std::ranges::partition_point(
          rest, [&](const HazardStep& step) { return is_no_later(step.time, stretch.stop); });
      areas.emplace_back(std::span(rest.begin(), end), stretch.start, stretch.stop, largest[cell]);
      taken[stretch.interval] += end - rest.begin();
    }
  }
  return areas;
}

// In the other families, a failure comes at the end of its interval, unless the data show failures
// between visits. The hazard is then taken to be constant there.
Vector Standardisation::restricted_means(const Arm& arm, const Vector& effects,
                                         const std::vector<Exposure>& exposures,
                                         const Vector& copies) const {
  Vector means(times_.size(), NAN);
  if (arm.columns.empty()) return means;
  Vector ratios = predictors_of(arm.columns, effects, arm.offsets);
  for (std::size_t row = 0; row < ratios.size(); ++row) {
    const Exposure& exposure = exposures[arm.strata[row] * intervals_ + arm.rows[row] % intervals_];
    ratios[row] = hazard_of(ratios[row] + (cox_ != nullptr ? exposure.log_scale : 0));
  }
  const std::vector<SurvivalArea> areas =
      cox_ != nullptr ? survival_areas(arm, ratios, exposures) : std::vector<SurvivalArea>();
  // The hazard over a stretch, and the area under a curve that is 1 at its start.
  const auto hazard_and_area = [&](std::size_t row, std::size_t s) {
    const double ratio = ratios[row];
    if (cox_ != nullptr) {
      const SurvivalArea& own = areas[arm.strata[row] * stretches_.size() + s];
      return std::pair(ratio * own.hazard(), own.under(ratio));
    }
    const double share =
        fails_between_visits_ && ratio > 0 ? -evaluate(Op::expm1, -ratio) / ratio : 1;
    return std::pair(ratio, share * (stretches_[s].stop - stretches_[s].start));
  };
  Vector sums(stretches_.size());
  double individuals = 0;
  CheckpointPacer pacer;
  for (std::size_t first = 0, end = 0; first < arm.rows.size(); first = end) {
    const std::uint32_t i = arm.rows[first] / intervals_;
    while (end < arm.rows.size() && arm.rows[end] / intervals_ == i) ++end;
    individuals += copies[i];
    double cumulative = 0;
    for (std::size_t s = 0, row = first; s < stretches_.size() && copies[i] > 0; ++s) {
      const Stretch& stretch = stretches_[s];
      while (row + 1 < end && arm.rows[row] % intervals_ < stretch.interval) ++row;
      // Nobody fails in an interval that the subset leaves out.
      const auto [hazard, area] = arm.rows[row] % intervals_ == stretch.interval
                                      ? hazard_and_area(row, s)
                                      : std::pair(0.0, stretch.stop - stretch.start);
      sums[s] += copies[i] * evaluate(Op::exp, -cumulative) * area;
      cumulative += hazard;
    }
    pacer.advance(stretches_.size());
  }
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  for (std::size_t s = 0; s < stretches_.size(); ++s) {
    if (const auto& time = stretches_[s].time) means[*time] = sums[s] / individuals;
  }
  return means;
}

Vector Standardisation::estimates(const Weighting& weighting, const Vector& coefficients) const {
  const Vector effects = msm_.basis().coefficients(coefficients);
  const std::vector<Exposure> exposed = exposures(weighting, coefficients, effects);
  Vector all;
  for (const EstimandMeasure measure : estimands_.measures) {
    const auto estimates_of = [&](const Arm& arm) {
      if (measure == EstimandMeasure::mean) return means(arm, effects, weighting.copies);
      if (measure == EstimandMeasure::risk) return risks(arm, effects, exposed, weighting.copies);
      return restricted_means(arm, effects, exposed, weighting.copies);
    };
    const Vector own = estimates_of(arms_[0]);
    all.insert(all.end(), own.begin(), own.end());
    if (arms_.size() == 1) continue;
    const Vector versus = estimates_of(arms_[1]);
    all.insert(all.end(), versus.begin(), versus.end());
    for (std::size_t j = 0; j < versus.size(); ++j) all.push_back(own[j] - versus[j]);
    for (std::size_t j = 0; j < versus.size(); ++j) all.push_back(own[j] / versus[j]);
  }
  return all;
}

}  // namespace msmsim
