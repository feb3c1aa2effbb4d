// Individuals are grouped by each baseline variable, and their follow-up by period. In each group,
// the failures are tested against the number that the MSM expects, with exact tails, and the risk
// quantiles against the uniform distribution, with Pearson's statistic.
#include "host/tasks/verify/checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/summaries.hpp"
#include "host/tasks/verify/strata.hpp"
#include "host/tasks/verify/tails.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

std::size_t bin_of(double quantile) {
  return std::min(static_cast<std::size_t>(quantile * kQuantileBins), kQuantileBins - 1);
}

struct Group {
  Tally tally;
  std::vector<double> bins = std::vector<double>(kQuantileBins);
};

void add_checks(const Group& group, const std::string& name, bool is_crossed, const CountLaw& law,
                std::vector<Comparison>& checks) {
  const auto [observed, expected, trials] = group.tally;
  if (trials == 0) return;
  checks.push_back({.measure = "failures",
                    .group = name,
                    .observed = observed,
                    .expected = expected,
                    .p = law.p_value(observed, expected, trials),
                    .cell = "",
                    .is_crossed = is_crossed});
  if (auto check = check_of_uniformity(group.bins, "risk quantiles", name, is_crossed))
    checks.push_back(*check);
}

// An individual's quantiles are related from one visit to the next, so they are never pooled.
void check_strata(const BaselineStrata& strata, const Observation& seen, const Periods& periods,
                  std::vector<Comparison>& checks) {
  std::vector groups(strata.names.size(), std::vector<Group>(periods.size() + 1));
  CheckpointPacer pacer;
  for (const Stretch& stretch : seen.stretches) {
    pacer.advance();
    std::vector<Group>& own = groups[strata.of(stretch.individual)];
    own.back().tally.add(stretch);
    own[stretch.period].tally.add(stretch);
    if (stretch.tests_quantile) ++own[stretch.period].bins[bin_of(stretch.quantile)];
  }
  for (std::size_t s = 0; s < groups.size(); ++s) {
    const std::string& stratum = strata.names[s];
    add_checks(groups[s].back(), stratum.empty() ? "all" : stratum, false, seen.law, checks);
    for (std::size_t p = 0; p < periods.size(); ++p) {
      add_checks(groups[s][p], periods.names[p] + (stratum.empty() ? "" : ", " + stratum),
                 !stratum.empty(), seen.law, checks);
    }
  }
}

}  // namespace

std::optional<Comparison> check_of_uniformity(const std::vector<double>& bins,
                                              const std::string& measure, const std::string& group,
                                              bool is_crossed) {
  // With fewer in a cell, the far tail of Pearson's statistic is not that of its limit.
  constexpr double kFewest = 30;
  const double each = mean(bins);
  if (each < kFewest) return {};
  const auto worst =
      std::ranges::max_element(bins, {}, [&](double count) { return std::abs(count - each); });
  const double low = static_cast<double>(worst - bins.begin()) / kQuantileBins;
  return Comparison{.measure = measure,
                    .group = group,
                    .observed = *worst,
                    .expected = each,
                    .p = uniform_p(bins),
                    .cell = fmt::format("{:g} to {:g}", low, low + 1.0 / kQuantileBins),
                    .is_crossed = is_crossed};
}

RegimeResult check_regime(const std::string& name, const Observation& seen, const Periods& periods,
                          const std::vector<std::string>& baseline_names) {
  RegimeResult result{.name = name,
                      .survival = std::vector<double>(periods.size(), 1),
                      .true_survival = seen.true_survival,
                      .by_quantile = std::vector<Tally>(kQuantileBins),
                      .counts = seen.counts};
  for (const BaselineStrata& strata : strata_to_check(baseline_names, seen.baseline))
    check_strata(strata, seen, periods, result.checks);
  std::vector<double> failures(periods.size());
  for (const Stretch& stretch : seen.stretches) {
    result.overall.add(stretch);
    if (!std::isnan(stretch.quantile)) result.by_quantile[bin_of(stretch.quantile)].add(stretch);
    failures[stretch.period] += stretch.event ? 1 : 0;
  }
  double failed = 0;
  for (std::size_t p = 0; p < periods.size(); ++p) {
    result.survival[p] -= (failed += failures[p]) / static_cast<double>(seen.counts.individuals);
  }
  const Tally& all = result.overall;
  result.error_of_ratio = std::sqrt(seen.law.variance(all.expected, all.trials)) / all.expected;
  return result;
}

std::vector<Comparison> check_calibration(const Observation& seen) {
  constexpr double kBounds[] = {0, 0.001, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1};
  std::vector<Tally> tallies(std::size(kBounds));  // overall, and then by band
  for (const auto [chance, event] : seen.forecasts) {
    const auto band = std::lower_bound(kBounds + 1, std::end(kBounds) - 1, chance) - kBounds;
    for (Tally* tally : {tallies.data(), &tallies[band]})
      tally->add({.event = event, .expected = chance});
  }
  std::vector<Comparison> checks;
  for (std::size_t band = 0; band < tallies.size(); ++band) {
    const auto [observed, expected, trials] = tallies[band];
    if (trials == 0) continue;
    checks.push_back({.measure = "failures",
                      .group = band == 0 ? "any failure_probability"
                                         : fmt::format("failure_probability from {} to {}",
                                                       kBounds[band - 1], kBounds[band]),
                      .observed = observed,
                      .expected = expected,
                      .p = binomial_p(observed, expected, trials)});
  }
  return checks;
}

}  // namespace msmsim
