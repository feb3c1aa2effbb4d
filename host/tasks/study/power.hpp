// What a method's rejections say: of its type I error or its power, and of the n that a power
// needs.
#pragma once
#include <cmath>
#include <span>
#include <vector>

#include "host/fit/regression/newton.hpp"
#include "host/tasks/study/performance.hpp"

namespace msmsim {

enum class TestCase {
  none,  // there is no interval, or no effect has no meaning for the term
  unknown_truth,
  null_holds,  // as far as the truth's own Monte Carlo error lets one tell
  effect,
};

struct Rejections {
  TestCase test_case = TestCase::none;
  std::size_t tests = 0;
  std::size_t counted = 0;  // with an effect, only those on its side
  std::size_t wrong_direction = 0;
};

Rejections rejections_of(const Performance& row);

struct SizedPerformance {
  double n;
  const Performance* row;
};

// With its 95% Monte Carlo interval. Without an estimate, the ends are sizes that were run: the
// last below the power, and the first that reaches it. Any of the three may be NaN.
struct NeededSize {
  double n = NAN, lower = NAN, upper = NAN;
};

// A probit regression of the rejections on the root of n. The sizes share their random numbers, so
// its covariance is clustered by replicate.
class PowerCurve {
 public:
  // Each has an effect, and they are in order of n.
  explicit PowerCurve(std::span<const SizedPerformance> sizes);

  bool is_fitted() const { return slope_ > 0; }
  double power_at(double n) const;
  NeededSize size_for(double power) const;

 private:
  double place_of(double n) const { return std::sqrt(n / largest_); }
  void fit(std::span<const SizedPerformance> sizes);

  std::vector<double> sizes_, powers_;
  double largest_, intercept_ = NAN, slope_ = NAN;
  Matrix variances_;
};

}  // namespace msmsim
