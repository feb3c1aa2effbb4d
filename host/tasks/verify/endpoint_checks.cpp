// Under the MSM a value's rank among fresh draws is uniform, whatever the distribution. In each
// period and group of X, Pearson's statistic tests that over ten bins, and a normal test the mean
// rank.
#include "host/tasks/verify/endpoint_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/tasks/verify/positivity.hpp"
#include "host/tasks/verify/strata.hpp"
#include "host/tasks/verify/tails.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

constexpr double kRanks = Measurement::kDraws + 1;

std::size_t tenth_of(const Measurement& measurement) {
  return measurement.rank * kQuantileBins / (Measurement::kDraws + 1);
}

struct RankGroup {
  std::vector<double> bins = std::vector<double>(kQuantileBins);
  EndpointTally tally;
};

void add_rank_checks(const RankGroup& group, const std::string& endpoint, const std::string& name,
                     bool is_crossed, std::vector<Comparison>& checks) {
  // A mean of uniforms has lighter tails than the normal, so its test is safe with few.
  constexpr double kFewestForMean = 20;
  const double count = group.tally.count;
  if (count < kFewestForMean) return;
  const double z =
      (group.tally.quantiles - 0.5) / std::sqrt((1 - 1 / (kRanks * kRanks)) / 12 / count);
  checks.push_back({.measure = endpoint + " quantile",
                    .group = name,
                    .observed = group.tally.quantiles,
                    .expected = 0.5,
                    .p = std::erfc(std::abs(z) / std::numbers::sqrt2),
                    .is_crossed = is_crossed,
                    .is_mean = true});
  if (auto check = check_of_uniformity(group.bins, endpoint + " quantiles", name, is_crossed))
    checks.push_back(*check);
}

// An individual's values are related, so a period takes those of its first visit that has any.
std::vector<Measurement> one_for_each_period(const std::vector<Measurement>& all,
                                             const Observation& seen, const Periods& periods) {
  std::vector<std::uint32_t> first_visits(periods.size(), UINT32_MAX);
  for (const Measurement& one : all) {
    const Stretch& stretch = seen.stretches[one.stretch];
    first_visits[stretch.period] = std::min(first_visits[stretch.period], stretch.visit);
  }
  std::vector<Measurement> chosen;
  std::ranges::copy_if(all, std::back_inserter(chosen), [&](const Measurement& one) {
    return seen.stretches[one.stretch].visit == first_visits[seen.stretches[one.stretch].period];
  });
  return chosen;
}

void check_in_strata(const BaselineStrata& strata, const std::vector<Measurement>& chosen,
                     const Observation& seen, const Periods& periods, EndpointResult& result) {
  std::vector groups(strata.names.size(), std::vector<RankGroup>(periods.size()));
  CheckpointPacer pacer;
  for (const Measurement& one : chosen) {
    pacer.advance();
    RankGroup& group = groups[strata.of(one.individual)][seen.stretches[one.stretch].period];
    ++group.bins[tenth_of(one)];
    group.tally.add(one);
  }
  for (std::size_t s = 0; s < groups.size(); ++s) {
    const std::string& stratum = strata.names[s];
    for (std::size_t p = 0; p < periods.size(); ++p) {
      add_rank_checks(groups[s][p], result.endpoint,
                      periods.names[p] + (stratum.empty() ? "" : ", " + stratum), !stratum.empty(),
                      result.checks);
    }
  }
}

}  // namespace

void EndpointTally::add(const Measurement& measurement) {
  const double step = (measurement.value - measurement.expected) - (observed - expected);
  ++count;
  squares += step * step * (1 - 1 / count);
  observed += (measurement.value - observed) / count;
  expected += (measurement.expected - expected) / count;
  quantiles += ((measurement.rank + 0.5) / kRanks - quantiles) / count;
}

double EndpointTally::error() const { return std::sqrt(squares / (count * (count - 1))); }

std::vector<EndpointResult> check_endpoints_under(const std::string& regime,
                                                  const Observation& seen, const Periods& periods,
                                                  const Model& model) {
  std::vector<EndpointResult> results;
  const std::vector<std::string> names = model.names_of(Role::endpoint);
  for (std::size_t e = 0; e < names.size(); ++e) {
    const std::vector<Measurement> chosen =
        one_for_each_period(seen.measurements[e], seen, periods);
    if (chosen.empty()) continue;
    EndpointResult& result = results.emplace_back(
        EndpointResult{names[e], regime, std::vector<EndpointTally>(periods.size()),
                       std::vector<double>(kQuantileBins), std::vector<double>(periods.size())});
    for (const Measurement& one : chosen) {
      const Stretch& stretch = seen.stretches[one.stretch];
      result.by_period[stretch.period].add(one);
      result.times[stretch.period] = model.times()[stretch.visit + 1];
      result.quantile_shares[tenth_of(one)] += 1 / static_cast<double>(chosen.size());
    }
    for (const BaselineStrata& strata :
         strata_to_check(model.names_of(Role::baseline), seen.baseline)) {
      check_in_strata(strata, chosen, seen, periods, result);
    }
  }
  return results;
}

std::vector<EndpointConfounding> find_endpoint_confounding(const Observation& seen,
                                                           const CheckedModel& model) {
  std::vector<EndpointConfounding> found;
  const std::vector<std::string> names = model.names_of(Role::endpoint);
  for (std::size_t e = 0; e < names.size(); ++e) {
    for (const TreatmentSplit& split : split_treatments(seen, model)) {
      EndpointConfounding made{names[e], split.higher, split.lower};
      for (const Measurement& one : seen.measurements[e]) {
        ((*split.values)[one.stretch] > split.middle ? made.of_higher : made.of_lower).add(one);
      }
      if (made.of_higher.count > 0 && made.of_lower.count > 0) found.push_back(made);
    }
  }
  return found;
}

}  // namespace msmsim
