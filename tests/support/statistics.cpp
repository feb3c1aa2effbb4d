#include "tests/support/statistics.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

namespace msmsim::test {
namespace {

testing::AssertionResult no_data() { return testing::AssertionFailure() << "there are no data"; }

testing::AssertionResult within_error(double found, double wanted, double variance) {
  return testing::AssertionResult(std::abs(found - wanted) <= kStandardErrors * std::sqrt(variance))
         << found << " against " << wanted << ", with standard error " << std::sqrt(variance);
}

}  // namespace

testing::AssertionResult agrees(const Mean& mean, double truth) {
  if (mean.count == 0) return no_data();
  return within_error(mean.value(), truth, mean.variance());
}

testing::AssertionResult agrees(const Mean& a, const Mean& b) {
  if (a.count == 0 || b.count == 0) return no_data();
  return within_error(a.value(), b.value(), a.variance() + b.variance());
}

testing::AssertionResult agrees(const Tally& tally) {
  if (tally.trials == 0) return no_data();
  return within_error(tally.observed, tally.expected, tally.variance);
}

testing::AssertionResult exceeds(const Mean& larger, const Mean& smaller) {
  return testing::AssertionResult(larger.value() > smaller.value() && !agrees(larger, smaller))
         << larger.value() << " against " << smaller.value();
}

testing::AssertionResult fits(const Column& observed, const Column& expected) {
  constexpr double kLeastExpected = 20;
  Column seen{0};
  Column due{0};
  for (std::size_t i = 0; i < observed.size(); ++i) {
    if (due.back() >= kLeastExpected) seen.push_back(0), due.push_back(0);
    seen.back() += observed[i];
    due.back() += expected[i];
  }
  if (due.back() < kLeastExpected) {
    seen.end()[-2] += seen.back();
    due.end()[-2] += due.back();
    seen.pop_back(), due.pop_back();
  }
  double statistic = 0;
  for (std::size_t i = 0; i < seen.size(); ++i) statistic += std::pow(seen[i] - due[i], 2) / due[i];
  const auto freedom = static_cast<double>(seen.size() - 1);
  const double p = boost::math::gamma_q(freedom / 2, statistic / 2);
  return testing::AssertionResult(p >= kSmallestP)
         << "chi-squared " << statistic << " on " << freedom << ", p = " << p;
}

testing::AssertionResult is_uniform(const Column& values) {
  Column edges{1e-4, 1e-3, 3e-3, 1 - 3e-3, 1 - 1e-3, 1 - 1e-4};
  for (int i = 1; i <= 100; ++i) edges.push_back(i / 100.0);
  std::ranges::sort(edges);
  Column observed(edges.size());
  Column expected;
  for (const double value : values) {
    ++observed.at(std::ranges::lower_bound(edges, value) - edges.begin());
  }
  for (double last = 0; const double edge : edges) {
    expected.push_back((edge - std::exchange(last, edge)) * static_cast<double>(values.size()));
  }
  return fits(observed, expected);
}

testing::AssertionResult obeys_msm(const Data& data) {
  if (data.columns.empty() || data.rows() == 0) return no_data();
  std::map<double, Tally> by_visit;
  const Column& visits = data["visit"];
  const Column& events = data["event"];
  const Column& chances = data["msm_probability"];
  for (std::size_t row = 0; row < visits.size(); ++row) {
    for (const double visit : {visits[row], -1.0}) {
      by_visit[visit].add(events[row] != 0, chances[row]);
    }
  }
  for (const auto& [visit, tally] : by_visit) {
    if (auto result = agrees(tally); !result) {
      return result << " at visit " << visit << " (-1 is all)";
    }
  }
  return testing::AssertionSuccess();
}

double normal_cdf(double x) { return std::erfc(-x / std::sqrt(2.0)) / 2; }

double normal_quantile(double p) { return -std::sqrt(2.0) * boost::math::erfc_inv(2 * p); }

}  // namespace msmsim::test
