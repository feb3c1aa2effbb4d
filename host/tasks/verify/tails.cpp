// Each tail is summed outwards from the count, by the ratios of neighbouring probabilities. The
// first comes from the saddle-point form of Loader (2000), which keeps its digits for counts of
// billions.
#include "host/tasks/verify/tails.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "kernels/lanes/scalar.hpp"

namespace msmsim {
namespace {

// The count need not be whole.
double log_poisson_chance(double count, double mean) {
  if (count == 0) return -mean;
  if (mean == 0) return -kInfinity;
  return -scalar::stirling_error<double>(count).raw -
         scalar::deviance<double>(count, mean, count - mean).raw -
         std::log(2 * std::numbers::pi * count) / 2;
}

// Of the chances from `count` on, in steps of 1 or -1. They must fall that way.
template <class Ratio>
double sum_outwards(double chance, double count, int step, const Ratio& next_over_this) {
  double sum = 0;
  for (; count >= 0 && chance > 1e-20 * sum && chance > 0; count += step) {
    sum += chance;
    chance *= next_over_this(count);
  }
  return sum;
}

// The tail that leaves out the mean is summed, and the other follows from it.
template <class Up, class Down>
double two_sided(double chance, double count, double mean, const Up& up, const Down& down) {
  const double outer =
      count >= mean ? sum_outwards(chance, count, 1, up) : sum_outwards(chance, count, -1, down);
  return std::min(1.0, 2 * std::min(outer, 1 - outer + chance));
}

// P(G > x) for a gamma variable whose shape is a multiple of a half.
double gamma_tail(double shape, double x) {
  if (x < shape) {
    const double first = std::exp(log_poisson_chance(shape, x));
    return 1 - sum_outwards(first, shape, 1, [&](double k) { return x / (k + 1); });
  }
  const double half = shape == std::floor(shape) ? 0 : std::erfc(std::sqrt(x));
  if (shape < 1) return half;
  const double first = std::exp(log_poisson_chance(shape - 1, x));
  return half + sum_outwards(first, shape - 1, -1, [&](double k) { return k / x; });
}

}  // namespace

double poisson_p(double observed, double expected) {
  if (std::isinf(expected)) return 0;
  return two_sided(
      std::exp(log_poisson_chance(observed, expected)), observed, expected,
      [&](double k) { return expected / (k + 1); }, [&](double k) { return k / expected; });
}

double binomial_p(double observed, double expected, double trials) {
  const double mean = std::min(expected, trials);
  const double rest = trials - mean;
  // Two Poisson counts are binomial given their sum.
  const double chance =
      std::exp(log_poisson_chance(observed, mean) + log_poisson_chance(trials - observed, rest) -
               log_poisson_chance(trials, trials));
  return two_sided(
      chance, observed, mean,
      [&](double k) { return k == trials ? 0 : (trials - k) / (k + 1) * mean / rest; },
      [&](double k) { return k / (trials - k + 1) * rest / mean; });
}

double uniform_p(const std::vector<double>& counts) {
  const auto cells = static_cast<double>(counts.size());
  const double each = std::accumulate(counts.begin(), counts.end(), 0.0) / cells;
  double statistic = 0;
  for (const double count : counts) statistic += (count - each) * (count - each) / each;
  return gamma_tail((cells - 1) / 2, statistic / 2);
}

}  // namespace msmsim
