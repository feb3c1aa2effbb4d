#include "host/fit/regression/cox.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "host/fit/data/design.hpp"
#include "host/fit/data/event_times.hpp"
#include "host/fit/regression/cox_likelihood.hpp"

namespace msmsim {

CoxRegression::CoxRegression(const Panel& panel, const Terms& terms, Rows rows,
                             const std::vector<bool>& events)
    : Regression(panel) {
  rows_ = std::move(rows);
  const Design design(terms, panel, rows_, Intercept::implied);
  names_ = design.names();
  sort_into_runs(terms, events);
  find_eras();
  values_.resize(stride() * names_.size());
  sizes_.resize(names_.size());
  largest_.resize(names_.size());
  const Design::Cells cells = design.cells(rows_);
  for (std::size_t index = 0; index < names_.size(); ++index) {
    Vector values = design.column(index, rows_, cells);
    basis_.add_column(normalise(values));
    CoxRegression::replace_column(index, std::move(values));
  }
  condition_columns();
}

void CoxRegression::sort_into_runs(const Terms& terms, const std::vector<bool>& events) {
  const RiskSpans spans = find_risk_spans(panel_, terms, rows_, events);
  const auto span_of = [&](std::uint32_t row) {
    return TimeSpan{spans.enters[row], spans.exits[row] - 1};
  };
  times_ = spans.times;
  std::erase_if(rows_, [&](std::uint32_t row) { return spans.enters[row] == spans.exits[row]; });
  std::vector<std::uint32_t> keys(rows_.size());
  const auto sort_by = [&](const auto& key_of, std::size_t limit) {
    std::ranges::transform(rows_, keys.begin(), key_of);
    sort_by_key(rows_, keys, limit);
  };
  sort_by([&](std::uint32_t row) { return 2 * span_of(row).last + (events[row] ? 1 : 0); },
          2 * std::size_t{times_});
  sort_by([&](std::uint32_t row) { return span_of(row).first; }, times_);
  sort_by([&](std::uint32_t row) { return span_of(row).pivot(); }, times_);
  for (std::uint32_t i = 0; i < rows_.size(); ++i) {
    const AtRisk own{span_of(rows_[i]), events[rows_[i]]};
    if (i == 0 || own != at_risk_.back()) {
      at_risk_.push_back(own);
      segments_.push_back({i, i});
    }
    ++segments_.back().end;
  }
}

// The runs are in the order of their pivots, so those of an era stand together.
void CoxRegression::find_eras() {
  std::vector<std::uint32_t> lasts;  // of each era so far
  for (std::size_t s = 0; s < segments_.size(); ++s) {
    Segment era = segments_[s];
    std::uint32_t last = at_risk_[s].times.last;
    for (; !eras_.empty() && lasts.back() >= at_risk_[s].times.first; eras_.pop_back()) {
      era.first = eras_.back().first;
      last = std::max(last, lasts.back());
      lasts.pop_back();
    }
    eras_.push_back(era);
    lasts.push_back(last);
  }
}

// On a median of some of the values, which no outlier moves. A constant becomes exactly 0.
void CoxRegression::centre_in_each_era(Vector& values) const {
  constexpr std::size_t kMostSampled = 101;
  Vector sampled;
  for (const Segment era : eras_) {
    const std::size_t step = (era.end - era.first) / kMostSampled + 1;
    sampled.clear();
    for (std::size_t i = era.first; i < era.end; i += step) sampled.push_back(values[i]);
    const auto median = sampled.begin() + sampled.size() / 2;
    std::ranges::nth_element(sampled, median);
    for (std::size_t i = era.first; i < era.end; ++i) values[i] -= *median;
  }
}

// How far apart the values within a risk set can be, roughly. A drift over time does not count, as
// it changes no row's share of the risk.
double CoxRegression::spread_in_risk_sets(const Vector& values) const {
  Vector of_failure(times_);
  for (std::size_t s = 0; s < segments_.size(); ++s) {
    if (at_risk_[s].fails) of_failure[at_risk_[s].times.last] = values[segments_[s].first];
  }
  double spread = 0;
  for (std::uint32_t time = 1; time < times_; ++time) {
    spread = std::max(spread, std::abs(of_failure[time] - of_failure[time - 1]));
  }
  for (std::size_t s = 0; s < segments_.size(); ++s) {
    const double at_exit = of_failure[at_risk_[s].times.last];
    for (std::size_t i = segments_[s].first; i < segments_[s].end; ++i) {
      spread = std::max(spread, std::abs(values[i] - at_exit));
    }
  }
  return spread;
}

Vector CoxRegression::column(std::size_t index) const {
  const auto first = values_.begin() + index * stride();
  return {first, first + rows_.size()};
}

void CoxRegression::replace_column(std::size_t index, Vector values) {
  values.resize(rows_.size());
  centre_in_each_era(values);
  std::ranges::copy(values, values_.begin() + index * stride());
  sizes_[index] = spread_in_risk_sets(values);
  largest_[index] = largest_size(values);
}

Regression::SlopesAt CoxRegression::slopes_under(const Weighting& weighting) const {
  return [likelihood = std::make_shared<Likelihood>(*this, weighting)](const Vector& at) {
    return likelihood->slopes_at(at);
  };
}

Matrix CoxRegression::information(const Weighting& weighting, const Vector& coefficients,
                                  Meat* meat) const {
  Likelihood likelihood(*this, weighting);
  Slopes slopes = likelihood.slopes_at(coefficients);
  if (meat != nullptr) likelihood.add_scores(coefficients, *meat);
  return std::move(slopes.information);
}

std::vector<std::uint32_t> CoxRegression::places_of_failing_rows() const {
  std::vector<std::uint32_t> places(times_);
  for (std::size_t s = 0; s < segments_.size(); ++s) {
    if (at_risk_[s].fails) places[at_risk_[s].times.last] = segments_[s].first;
  }
  return places;
}

Rows CoxRegression::failing_rows() const {
  Rows failing = places_of_failing_rows();
  for (std::uint32_t& row : failing) row = rows_[row];
  return failing;
}

Vector CoxRegression::log_hazards(const Weighting& weighting, const Vector& coefficients) const {
  Vector steps = Likelihood(*this, weighting).log_baseline_hazards(coefficients);
  const std::vector<std::uint32_t> places = places_of_failing_rows();
  for (std::size_t j = 0; j < coefficients.size(); ++j) {
    for (std::uint32_t time = 0; time < times_; ++time) {
      steps[time] += coefficients[j] * values_[j * stride() + places[time]];
    }
  }
  return steps;
}

}  // namespace msmsim
