#include "host/tasks/study/performance.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/summaries.hpp"
#include "host/fit/plan/estimands.hpp"

namespace msmsim {
namespace {

double root_of_count(const std::vector<double>& values) {
  return std::sqrt(static_cast<double>(values.size()));
}

Measured root_mean(const std::vector<double>& squares) {
  const double root = std::sqrt(mean(squares));
  return {root, standard_deviation(squares) / (2 * root * root_of_count(squares))};
}

// By the truth's distance from the middle, over the half-width. So just those above 1 miss it.
std::vector<ConfidenceInterval> rank_intervals(std::vector<ConfidenceInterval> all, double truth) {
  constexpr std::size_t kMostKept = 100;
  const auto distance = [truth](const ConfidenceInterval& interval) {
    const auto [lower, upper] = interval;
    const double ratio = std::abs(2 * truth - lower - upper) / (upper - lower);
    return !std::isnan(ratio) ? ratio : lower <= truth && truth <= upper ? 0 : HUGE_VAL;
  };
  std::ranges::stable_sort(all, {}, distance);
  std::vector<ConfidenceInterval> kept(std::min(all.size(), kMostKept));
  for (std::size_t i = 0; i < kept.size(); ++i) {
    kept[i] = all[(2 * i + 1) * all.size() / (2 * kept.size())];
  }
  return kept;
}

// The error of a variance is from the fourth moment, as weighted estimates have heavy tails.
Measured variance_over(const std::vector<double>& estimates, Measured least) {
  const double centre = mean(estimates);
  std::vector<double> squares;
  squares.reserve(estimates.size());
  for (const double estimate : estimates)
    squares.push_back((estimate - centre) * (estimate - centre));
  const double spread = standard_deviation(estimates);
  const double ratio = spread * spread / least.value;
  return {ratio,
          ratio * std::hypot(standard_deviation(squares) / (mean(squares) * root_of_count(squares)),
                             least.error / least.value)};
}

Rejection rejection_of(const Estimate& row, double no_effect) {
  if (std::isnan(row.estimate) || std::isnan(row.lower) || std::isnan(row.upper))
    return Rejection::no_interval;
  return row.lower > no_effect   ? Rejection::above
         : row.upper < no_effect ? Rejection::below
                                 : Rejection::none;
}

// Gives each row its true value, and notes their mean.
void settle_truths(std::vector<Estimate>& rows, Performance& found) {
  const bool has_own =
      std::ranges::any_of(rows, [](const Estimate& row) { return !std::isnan(row.truth); });
  std::vector<double> truths;
  for (Estimate& row : rows) {
    if (std::isnan(row.truth)) row.truth = found.truth.value;
    if (!std::isnan(row.truth) && !std::isnan(row.estimate)) truths.push_back(row.truth);
  }
  if (!has_own || truths.empty()) return;
  found.truth_varies = std::ranges::count(truths, truths[0]) < std::ssize(truths);
  found.truth = {found.truth_varies ? mean(truths) : truths[0], 0};
}

}  // namespace

Measured proportion(std::size_t count, std::size_t of) {
  if (of == 0) return {NAN, NAN};
  const double share = static_cast<double>(count) / static_cast<double>(of);
  return {share, std::sqrt(share * (1 - share) / static_cast<double>(of))};
}

Performance performance_of(std::vector<Estimate> rows, Measured truth, Measured least_variance) {
  Performance found{
      .method = rows[0].method, .term = rows[0].term, .truth = truth, .data_sets = rows.size()};
  settle_truths(rows, found);
  const double no_effect = null_value_of(found.term);
  std::vector<double> estimates;
  std::vector<double> judged;  // those with a truth, each moved as its interval is
  std::vector<double> squared_errors;
  std::vector<double> variances;
  std::vector<ConfidenceInterval> intervals;
  std::size_t covered = 0;
  for (const Estimate& row : rows) {
    found.rejections.push_back(rejection_of(row, no_effect));
    if (std::isnan(row.estimate)) continue;
    estimates.push_back(row.estimate);
    if (!std::isnan(row.se)) variances.push_back(row.se * row.se);
    if (std::isnan(row.truth)) continue;
    const double shift = found.truth.value - row.truth;
    judged.push_back(row.estimate + shift);
    squared_errors.push_back((row.estimate - row.truth) * (row.estimate - row.truth));
    if (found.rejections.back() == Rejection::no_interval) continue;
    covered += row.lower <= row.truth && row.truth <= row.upper ? 1 : 0;
    intervals.push_back({row.lower + shift, row.upper + shift});
  }
  const double spread = standard_deviation(estimates);
  found.sd_of_errors = standard_deviation(judged);
  found.bias = {mean(judged) - found.truth.value, found.sd_of_errors / root_of_count(judged)};
  if (const double error = found.truth.error; error > 0)
    found.bias.error = std::sqrt(found.bias.error * found.bias.error + error * error);
  found.empirical_se = {spread,
                        spread / std::sqrt(2 * (static_cast<double>(estimates.size()) - 1))};
  found.model_se = root_mean(variances);
  found.rmse = root_mean(squared_errors);
  found.coverage = proportion(covered, intervals.size());
  const std::size_t tests =
      rows.size() - std::ranges::count(found.rejections, Rejection::no_interval);
  found.power = proportion(tests - std::ranges::count(found.rejections, Rejection::none), tests);
  if (!found.truth_varies && least_variance.value > 0)
    found.variance_over_bound = variance_over(estimates, least_variance);
  found.failed = rows.size() - estimates.size();
  found.judged_intervals = intervals.size();
  found.ranked_intervals = rank_intervals(std::move(intervals), found.truth.value);
  return found;
}

}  // namespace msmsim
