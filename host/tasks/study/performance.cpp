#include "host/tasks/study/performance.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/summaries.hpp"

namespace msmsim {
namespace {

double root_of_count(const std::vector<double>& values) {
  return std::sqrt(static_cast<double>(values.size()));
}

Measured share_of(const std::vector<double>& flags) {
  const double share = mean(flags);
  return {share, std::sqrt(share * (1 - share) / static_cast<double>(flags.size()))};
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

}  // namespace

Performance performance_of(const std::vector<Estimate>& rows, Measured truth) {
  const bool has_truth = !std::isnan(truth.value);
  const double no_effect =
      rows[0].term.starts_with("risk_ratio(") || rows[0].term.starts_with("mean_ratio(") ? 1 : 0;
  std::vector<double> estimates;
  std::vector<double> squared_errors;
  std::vector<double> variances;
  std::vector<double> covered;
  std::vector<double> rejected;
  std::vector<ConfidenceInterval> intervals;
  for (const Estimate& row : rows) {
    if (std::isnan(row.estimate)) continue;
    estimates.push_back(row.estimate);
    squared_errors.push_back((row.estimate - truth.value) * (row.estimate - truth.value));
    if (!std::isnan(row.se)) variances.push_back(row.se * row.se);
    if (std::isnan(row.lower) || std::isnan(row.upper)) continue;
    rejected.push_back(row.lower > no_effect || row.upper < no_effect ? 1 : 0);
    if (!has_truth) continue;
    covered.push_back(row.lower <= truth.value && truth.value <= row.upper ? 1 : 0);
    intervals.push_back({row.lower, row.upper});
  }
  const double spread = standard_deviation(estimates);
  double bias_error = has_truth ? spread / root_of_count(estimates) : NAN;
  if (truth.error > 0) bias_error = std::sqrt(bias_error * bias_error + truth.error * truth.error);
  return {
      .method = rows[0].method,
      .term = rows[0].term,
      .truth = truth,
      .bias = {mean(estimates) - truth.value, bias_error},
      .empirical_se = {spread, spread / std::sqrt(2 * (static_cast<double>(estimates.size()) - 1))},
      .model_se = root_mean(variances),
      .rmse = root_mean(squared_errors),
      .coverage = share_of(covered),
      .power = share_of(rejected),
      .data_sets = rows.size(),
      .failed = rows.size() - estimates.size(),
      .ranked_intervals = rank_intervals(std::move(intervals), truth.value)};
}

}  // namespace msmsim
