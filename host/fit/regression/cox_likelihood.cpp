#include "host/fit/regression/cox_likelihood.hpp"

#include <algorithm>
#include <cmath>

namespace msmsim {
namespace {

// Scales are multiples of this, so that most data have one scale and need no conversions.
constexpr double kScaleStep = 128;

}  // namespace

CoxRegression::Likelihood::Likelihood(const CoxRegression& model, const Weighting& weighting)
    : model_(model),
      size_(model.names_.size()),
      sample_(model.sample(weighting, CoxRegression::Starts::anywhere)),
      runs_(runs_with_rows()),
      span_sums_(spans_of_runs()),
      risks_(sample_.weights.size()),
      failures_(model.times_),
      failed_weights_(model.times_),
      failed_sums_(size_),
      at_risk_(model.times_, size_ + 1),
      failing_(model.times_, size_ + 1),
      risk_scratch_(model.times_, size_ + 1),
      hazards_(model.times_, 1),
      hazard_scratch_(model.times_, 1),
      spared_(model.times_) {
  for (const Run& run : runs_) {
    for (std::size_t i = run.first; run.fails && i < run.end; ++i) {
      failures_[run.times.last] += weighting.copies[model.panel_.owner(sample_.rows[i])];
      failed_weights_[run.times.last] += sample_.weights[i];
      for (std::size_t j = 0; j < size_; ++j) failed_sums_[j] += sample_.weights[i] * x(i, j);
    }
  }
}

std::vector<CoxRegression::Likelihood::Run> CoxRegression::Likelihood::runs_with_rows() const {
  std::vector<Run> runs;
  for (std::size_t s = 0; s < sample_.segments.size(); ++s) {
    const Segment rows = sample_.segments[s];
    if (std::any_of(&sample_.weights[rows.first], &sample_.weights[rows.end],
                    [](double weight) { return weight > 0; })) {
      runs.push_back({rows, model_.at_risk_[s]});
    }
  }
  return runs;
}

std::vector<TimeSpan> CoxRegression::Likelihood::spans_of_runs() const {
  std::vector<TimeSpan> spans(runs_.size());
  std::ranges::transform(runs_, spans.begin(), &Run::times);
  return spans;
}

Slopes CoxRegression::Likelihood::slopes_at(const Vector& coefficients) {
  find_risks(coefficients);
  sum_risk_sets();
  Slopes slopes(size_);
  slopes.score = failed_sums_;
  hazards_.clear();
  for (std::uint32_t time = 0; time < model_.times_; ++time) {
    if (failures_[time] > 0) add_time(time, slopes);
  }
  add_second_moments(slopes);
  return slopes;
}

Vector CoxRegression::Likelihood::log_baseline_hazards(const Vector& coefficients) {
  find_risks(coefficients);
  sum_risk_sets();
  Vector steps(model_.times_, -HUGE_VAL);
  for (std::uint32_t time = 0; time < model_.times_; ++time) {
    if (failures_[time] == 0) continue;
    const double log_scale = at_risk_[time].log_scale;
    failing_.raise_scale(time, log_scale);
    const double step = failed_weights_[time] / failures_[time] * ties_at(time).hazard;
    steps[time] = evaluate(Op::log, step) - log_scale;
  }
  return steps;
}

void CoxRegression::Likelihood::find_risks(const Vector& coefficients) {
  const std::size_t rows = sample_.x.rows;
  for (std::size_t first = 0; first < rows; first += kTile) {
    cpu::linear_predictor(sample_.tile(first, std::min(kTile, rows - first)), coefficients.data(),
                          0, &risks_[first]);
    pacer_.advance(kTile);
  }
  double bound = 0;
  for (std::size_t j = 0; j < size_; ++j) bound += std::abs(coefficients[j]) * model_.largest_[j];
  for (Run& run : runs_) {
    run.log_scale = 0;
    if (bound > kScaleStep / 2) rescale(run);
  }
  cpu::weighted_risks(sample_.weights.data(), rows, risks_.data());
}

// The rows of a run are in the same risk sets, so those far below its largest count for nothing.
void CoxRegression::Likelihood::rescale(Run& run) {
  double largest = -HUGE_VAL;
  for (std::size_t i = run.first; i < run.end; ++i) {
    if (sample_.weights[i] > 0) largest = std::max(largest, risks_[i]);
  }
  run.log_scale = kScaleStep * std::round(largest / kScaleStep);
  for (std::size_t i = run.first; i < run.end; ++i) risks_[i] -= run.log_scale;
}

void CoxRegression::Likelihood::sum_risk_sets() {
  at_risk_.clear();
  failing_.clear();
  Vector sums(size_ + 1);
  const auto sums_of_run = [&](std::size_t index) {
    const Run& run = runs_[index];
    const std::size_t rows = run.end - run.first;
    if (rows == 1) {
      sums[0] = risks_[run.first];
      for (std::size_t j = 0; j < size_; ++j) sums[j + 1] = sums[0] * x(run.first, j);
    } else {
      std::ranges::fill(sums, 0);
      sums[0] = cpu::sum_of(&risks_[run.first], rows);
      cpu::add_products(&risks_[run.first], nullptr, sample_.tile(run.first, rows), &sums[1]);
    }
    const ScaledRow row{sums.data(), run.log_scale};
    if (run.fails) failing_.add(run.times.last, row);
    pacer_.advance(rows);
    return row;
  };
  span_sums_.add_to_times(sums_of_run, at_risk_, risk_scratch_);
}

void CoxRegression::Likelihood::add_time(std::uint32_t time, Slopes& slopes) {
  const double log_scale = at_risk_[time].log_scale;
  failing_.raise_scale(time, log_scale);
  const Ties ties = ties_at(time);
  const double weight = failed_weights_[time] / failures_[time];
  const double* all = at_risk_[time].values + 1;
  const double* failing = failing_[time].values + 1;
  const double hazard = weight * ties.hazard;
  hazards_.add(time, {&hazard, -log_scale});
  spared_[time] = weight * ties.own;
  for (std::size_t j = 0; j < size_; ++j) {
    slopes.score[j] -= weight * (ties.hazard * all[j] - ties.own * failing[j]);
  }
  slopes.information.add_outer(-weight * ties.square, all, all);
  pacer_.advance(size_);
  if (failures_[time] == 1) return;
  slopes.information.add_outer(weight * ties.cross, all, failing);
  slopes.information.add_outer(weight * ties.cross, failing, all);
  slopes.information.add_outer(-weight * ties.own_square, failing, failing);
}

// Each row's square counts for all the hazard that it met, so no risk set needs a matrix.
void CoxRegression::Likelihood::add_second_moments(Slopes& slopes) {
  span_sums_.sum_over_spans(hazards_, hazard_scratch_, [&](std::size_t index, ScaledRow met) {
    const Run& run = runs_[index];
    double hazard = met.values[0] * rescaling(met.log_scale, -run.log_scale);
    if (const std::uint32_t last = run.times.last; run.fails) {
      hazard -= spared_[last] * rescaling(run.log_scale, at_risk_[last].log_scale);
    }
    for (std::size_t i = run.first; i < run.end; ++i) risks_[i] *= hazard;
  });
  Matrix moments(size_);
  for (std::size_t first = 0, rows = sample_.x.rows; first < rows; first += kTile) {
    cpu::Columns tile = sample_.tile(first, std::min(kTile, rows - first));
    for (std::size_t j = 0; j < size_; ++j, --tile.columns) {
      tile.values = sample_.x.values + j * tile.stride + first;
      cpu::add_products(&risks_[first], tile.values, tile, &moments(j, j));
      pacer_.advance(kTile);
    }
  }
  for (std::size_t i = 0; i < size_; ++i) {
    slopes.magnitudes[i] = moments(i, i);
    for (std::size_t j = 0; j < size_; ++j) {
      slopes.information(i, j) += moments(std::min(i, j), std::max(i, j));
    }
  }
}

// A row's score is its martingale increments times its distance from the risk set's mean.
void CoxRegression::Likelihood::add_scores(const Vector& coefficients, Meat& meat) {
  find_risks(coefficients);
  // Mixes the sums of all at risk with those of the failing, as Efron's ties do.
  const auto mixed = [&](std::uint32_t time, std::size_t j, double of_all, double of_failing) {
    return of_all * at_risk_[time].values[j] - of_failing * failing_[time].values[j];
  };
  // At each time: the hazard, then the hazard times each column's mean.
  ScaledSums increments(model_.times_, size_ + 1);
  std::vector<Ties> ties;
  Vector increment(size_ + 1);
  for (std::uint32_t time = 0; time < model_.times_; ++time) {
    const Ties& tied = ties.emplace_back(ties_at(time));
    if (failures_[time] == 0) continue;
    const double weight = failed_weights_[time] / failures_[time];
    for (std::size_t j = 0; j <= size_; ++j) {
      increment[j] = weight * mixed(time, j, tied.square, tied.cross);
    }
    increments.add(time, {increment.data(), -at_risk_[time].log_scale});
  }
  Vector met(size_ + 1);
  Vector means(size_ + 1);  // at the time of a failure
  Vector score(size_);
  span_sums_.sum_over_spans(increments, risk_scratch_, [&](std::size_t index, ScaledRow sum) {
    const Run& run = runs_[index];
    const std::uint32_t last = run.times.last;
    const double factor = rescaling(sum.log_scale, -run.log_scale);
    for (std::size_t j = 0; j <= size_; ++j) {
      met[j] = sum.values[j] * factor;
      if (!run.fails) continue;
      met[j] -= failed_weights_[last] / failures_[last] *
                mixed(last, j, ties[last].cross, ties[last].own_square) *
                rescaling(run.log_scale, at_risk_[last].log_scale);
      means[j] = mixed(last, j, ties[last].hazard, ties[last].own) / failures_[last];
    }
    for (std::size_t i = run.first; i < run.end; ++i) {
      for (std::size_t j = 0; j < size_; ++j) {
        score[j] = (run.fails ? sample_.weights[i] * (x(i, j) - means[j + 1]) : 0) -
                   risks_[i] * (x(i, j) * met[0] - met[j + 1]);
      }
      meat.add(sample_.rows[i], score);
    }
  });
}

}  // namespace msmsim
