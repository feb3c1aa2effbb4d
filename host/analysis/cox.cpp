#include "host/analysis/cox.hpp"

#include <algorithm>
#include <numeric>

#include "host/analysis/design.hpp"
#include "host/analysis/event_times.hpp"
#include "host/analysis/risk_sums.hpp"

namespace msmsim {

// The partial likelihood under one weighting. Time t is the last of the runs that exit at t.
class CoxRegression::Likelihood {
 public:
  Likelihood(const CoxRegression& model, const Weighting& weighting)
      : model_(model),
        size_(model.names_.size()),
        sample_(model.sample(weighting, false)),
        risks_(sample_.weights.size()),
        failures_(model.times_ + 1),
        failed_weights_(failures_.size()),
        failed_sums_(size_),
        hazards_(failures_.size()),
        spared_(failures_.size()),
        at_risk_(model.times_, size_),
        failing_(model.times_, size_) {
    for (std::size_t s = 0; s < sample_.segments.size(); ++s) {
      const Run run{sample_.segments[s], model.at_risk_[s]};
      if (run.first < run.end) runs_.push_back(run);
      for (std::size_t i = run.first; run.fails && i < run.end; ++i) {
        failures_[run.exits] += weighting.copies[model.panel_.owner(sample_.rows[i])];
        failed_weights_[run.exits] += sample_.weights[i];
        for (std::size_t j = 0; j < size_; ++j) failed_sums_[j] += sample_.weights[i] * x(i, j);
      }
    }
  }

  Slopes slopes_at(const Vector& coefficients) {
    find_risks(coefficients);
    sum_risk_sets();
    Slopes slopes(size_);
    slopes.score = failed_sums_;
    for (std::uint32_t time = 1; time <= model_.times_; ++time) add_time(time, slopes);
    add_second_moments(slopes);
    return slopes;
  }

  // A row's score is its martingale increments times its distance from the risk set's mean.
  void add_scores(const Vector& coefficients, Meat& meat) {
    find_risks(coefficients);
    // Cumulated over time: hazard times mean. For a row that fails: what it is spared of that, and
    // the mean at its failure.
    ByTime weighted(model_.times_, size_);
    ByTime spared(model_.times_, size_);
    ByTime means(model_.times_, size_);
    for (std::uint32_t time = 1; time <= model_.times_; ++time) {
      weighted.add(time, weighted[time - 1], 1);
      if (failures_[time] == 0) continue;
      const Ties ties = ties_at(time);
      const double weight = failed_weights_[time] / failures_[time];
      const auto mix = [&](ByTime& target, double of_all, double of_failing) {
        target.add(time, at_risk_[time], of_all);
        target.add(time, failing_[time], -of_failing);
      };
      mix(weighted, weight * ties.square, weight * ties.cross);
      mix(spared, weight * ties.cross, weight * ties.own_square);
      mix(means, ties.hazard / failures_[time], ties.own / failures_[time]);
    }
    Vector score(size_);
    for (const Run& run : runs_) {
      for (std::size_t i = run.first; i < run.end; ++i) {
        for (std::size_t j = 0; j < size_; ++j) {
          const double centre = weighted[run.exits][j + 1] - weighted[run.enters][j + 1] -
                                (run.fails ? spared[run.exits][j + 1] : 0);
          score[j] = (run.fails ? sample_.weights[i] * (x(i, j) - means[run.exits][j + 1]) : 0) -
                     risks_[i] * (x(i, j) * hazard_of(run) - centre);
        }
        meat.add(sample_.rows[i], score);
      }
    }
  }

 private:
  struct Run : Segment, AtRisk {};

  double x(std::size_t row, std::size_t column) const {
    return sample_.x.values[column * sample_.x.stride + row];
  }
  double hazard_of(const Run& run) const {
    return hazards_[run.exits] - hazards_[run.enters] - (run.fails ? spared_[run.exits] : 0);
  }
  // Rounding must not take the risk set below those who fail in it.
  Ties ties_at(std::uint32_t time) {
    return {std::max(at_risk_[time][0], failing_[time][0]), failing_[time][0], failures_[time]};
  }

  void find_risks(const Vector& coefficients) {
    for (std::size_t first = 0, rows = sample_.x.rows; first < rows; first += kTile) {
      const cpu::Columns tile = sample_.tile(first, std::min(kTile, rows - first));
      cpu::linear_predictor(tile, coefficients.data(), 0, &risks_[first]);
      cpu::weighted_risks(&sample_.weights[first], tile.rows, &risks_[first]);
    }
  }

  // Backwards in time, as the late and small risk sets are then sums without cancellation.
  void sum_risk_sets() {
    at_risk_.clear();
    failing_.clear();
    Vector sums(size_ + 1);
    for (const Run& run : runs_) {
      const std::size_t rows = run.end - run.first;
      if (rows == 1) {
        sums[0] = risks_[run.first];
        if (sums[0] == 0) continue;
        for (std::size_t j = 0; j < size_; ++j) sums[j + 1] = sums[0] * x(run.first, j);
      } else {
        std::ranges::fill(sums, 0);
        sums[0] = cpu::sum_of(&risks_[run.first], rows);
        cpu::add_products(&risks_[run.first], nullptr, sample_.tile(run.first, rows), &sums[1]);
      }
      at_risk_.add(run.exits, sums.data(), 1);
      at_risk_.add(run.enters, sums.data(), -1);
      if (run.fails) failing_.add(run.exits, sums.data(), 1);
    }
    for (std::uint32_t time = model_.times_; time > 1; --time) {
      at_risk_.add(time - 1, at_risk_[time], 1);
    }
  }

  void add_time(std::uint32_t time, Slopes& slopes) {
    hazards_[time] = hazards_[time - 1];
    if (failures_[time] == 0) return;
    const Ties ties = ties_at(time);
    const double weight = failed_weights_[time] / failures_[time];
    const double* all = at_risk_[time] + 1;
    const double* failing = failing_[time] + 1;
    hazards_[time] += weight * ties.hazard;
    spared_[time] = weight * ties.own;
    for (std::size_t j = 0; j < size_; ++j) {
      slopes.score[j] -= weight * (ties.hazard * all[j] - ties.own * failing[j]);
    }
    slopes.information.add_outer(-weight * ties.square, all, all);
    if (failures_[time] == 1) return;
    slopes.information.add_outer(weight * ties.cross, all, failing);
    slopes.information.add_outer(weight * ties.cross, failing, all);
    slopes.information.add_outer(-weight * ties.own_square, failing, failing);
  }

  // Each row's square counts for all the hazard that it met, so no risk set needs a matrix.
  void add_second_moments(Slopes& slopes) {
    for (const Run& run : runs_) {
      const double hazard = hazard_of(run);
      for (std::size_t i = run.first; i < run.end; ++i) risks_[i] *= hazard;
    }
    Matrix moments(size_);
    for (std::size_t first = 0, rows = sample_.x.rows; first < rows; first += kTile) {
      cpu::Columns tile = sample_.tile(first, std::min(kTile, rows - first));
      for (std::size_t j = 0; j < size_; ++j, --tile.columns) {
        tile.values = sample_.x.values + j * tile.stride + first;
        cpu::add_products(&risks_[first], tile.values, tile, &moments(j, j));
      }
    }
    for (std::size_t i = 0; i < size_; ++i) {
      slopes.magnitudes[i] = moments(i, i);
      for (std::size_t j = 0; j < size_; ++j) {
        slopes.information(i, j) += moments(std::min(i, j), std::max(i, j));
      }
    }
  }

  const CoxRegression& model_;
  std::size_t size_;
  Sample sample_;
  std::vector<Run> runs_;
  Vector risks_;
  Vector failures_, failed_weights_;  // at each time
  Vector failed_sums_;                // of each column, weighted
  Vector hazards_, spared_;           // cumulative, and the part that those who fail do not meet
  ByTime at_risk_, failing_;
};

CoxRegression::CoxRegression(const Panel& panel, const Terms& terms,
                             const std::vector<bool>& events)
    : Regression(panel) {
  const Design design(terms, panel, panel.all_rows(), true);
  names_ = design.names();
  sort_into_runs(events);
  values_.reserve(stride() * names_.size());
  const Design::Cells cells = design.cells(rows_);
  for (const DesignColumn& column : design.columns()) {
    Vector values = design.feature(column.feature, rows_);
    for (std::size_t i = 0; i < values.size() && !column.levels.empty(); ++i) {
      if (!column.applies(cells.codes[cells.of_row[i]])) values[i] = 0;
    }
    // Centring changes no estimate, and keeps the risks in range. A constant becomes exactly 0.
    const double origin = values.empty() ? 0 : values[0];
    double shift = 0;
    for (double& value : values) shift += (value -= origin) / static_cast<double>(values.size());
    for (double& value : values) value -= shift;
    sizes_.push_back(store_column(values));
  }
}

void CoxRegression::sort_into_runs(const std::vector<bool>& events) {
  const RiskSpans spans = find_risk_spans(panel_, events);
  times_ = spans.times;
  rows_ = panel_.all_rows();
  std::erase_if(rows_, [&](std::uint32_t row) { return spans.enters[row] == spans.exits[row]; });
  std::vector<std::uint32_t> keys(rows_.size());
  std::ranges::transform(rows_, keys.begin(), [&](std::uint32_t row) {
    return 2 * spans.exits[row] + (events[row] ? 1 : 0);
  });
  sort_by_key(rows_, keys, 2 * std::size_t{times_} + 2);
  std::ranges::transform(rows_, keys.begin(), [&](std::uint32_t row) { return spans.enters[row]; });
  sort_by_key(rows_, keys, times_);
  for (std::uint32_t i = 0; i < rows_.size(); ++i) {
    const AtRisk own{spans.enters[rows_[i]], spans.exits[rows_[i]], events[rows_[i]]};
    if (i == 0 || own != at_risk_.back()) at_risk_.push_back(own), segments_.push_back({i, i});
    ++segments_.back().end;
  }
}

Maximum CoxRegression::fit(const Weighting& weighting, const Vector& start,
                           double tolerance) const {
  Likelihood likelihood(*this, weighting);
  return maximise([&](const Vector& at) { return likelihood.slopes_at(at); },
                  start.empty() ? Vector(names_.size()) : start, sizes_, tolerance);
}

Matrix CoxRegression::information(const Weighting& weighting, const Vector& coefficients,
                                  Meat* meat) const {
  Likelihood likelihood(*this, weighting);
  Slopes slopes = likelihood.slopes_at(coefficients);
  if (meat != nullptr) likelihood.add_scores(coefficients, *meat);
  return std::move(slopes.information);
}

}  // namespace msmsim
