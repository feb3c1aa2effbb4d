// Statistical checks. Every tolerance is one of the two constants here.
#pragma once
#include <functional>
#include <vector>

#include "tests/support/simulate.hpp"

namespace msmsim::test {

// A right sampler passes a thousand such checks with a chance above 99%.
constexpr double kStandardErrors = 4.5;
constexpr double kSmallestP = 1e-5;

struct Mean {
  double count = 0, sum = 0, squares = 0;

  void add(double value) {
    ++count;
    sum += value;
    squares += value * value;
  }
  double value() const { return sum / count; }
  // Of the mean.
  double variance() const { return (squares / count - value() * value()) / count; }
};

// Events, each with its own known chance.
struct Tally {
  double observed = 0, expected = 0, variance = 0, trials = 0;

  void add(bool event, double chance) {
    observed += event ? 1 : 0;
    expected += chance;
    variance += chance * (1 - chance);
    ++trials;
  }
};

// Each of these fails where there are no data.
testing::AssertionResult agrees(const Mean& mean, double truth);
testing::AssertionResult agrees(const Mean& a, const Mean& b);
testing::AssertionResult agrees(const Tally& tally);
testing::AssertionResult exceeds(const Mean& larger, const Mean& smaller);

// Pearson's test. Neighbouring cells are pooled until each expects 20.
testing::AssertionResult fits(const Column& observed, const Column& expected);
// On 100 even cells, and finer ones at both ends.
testing::AssertionResult is_uniform(const Column& values);

// The events of long data against the column msm_probability, at each visit and in all.
testing::AssertionResult obeys_msm(const Data& data);

double normal_cdf(double x);
double normal_quantile(double p);

}  // namespace msmsim::test
