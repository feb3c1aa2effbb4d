// Failure chances that have given odds ratios between the levels of a score, and the MSM's mean.
#pragma once
#include <cstdint>

#include "kernels/cohort.hpp"

namespace msmsim {

// Stands for certain failure, and is finite when multiplied by any odds ratio.
constexpr double kCertainOdds = 1e200;

MSMSIM_PORTABLE double chance_at(const OddsRatios& odds, double base_odds, std::uint32_t level) {
  const double own = base_odds * odds.of_level[level];
  return own / (1 + own);
}

// A match at this level fails if half of its random word is below this.
MSMSIM_PORTABLE std::uint32_t failure_bound(const OddsRatios& odds, double base_odds,
                                            std::uint32_t level) {
  return static_cast<std::uint32_t>(chance_at(odds, base_odds, level) * 0x1p31);
}

// The odds at level 0 for which the members, `counts` at each level, fail with the mean
// `probability`. Their expected failures are concave in the odds, so Newton's method rises to the
// root from below.
MSMSIM_PORTABLE double solve_base_odds(const OddsRatios& odds, const std::uint32_t* counts,
                                       double probability) {
  if (probability >= 1) return kCertainOdds;
  constexpr int kMostSteps = 500;
  double base = 0;
  for (int i = 0; i < kMostSteps; ++i) {
    double shortfall = 0;
    double slope = 0;
    for (std::uint32_t level = 0; level < odds.levels; ++level) {
      const double ratio = odds.of_level[level];
      const double survival = 1 / (1 + base * ratio);
      shortfall += counts[level] * (probability - base * ratio * survival);
      slope += counts[level] * ratio * survival * survival;
    }
    const double step = shortfall / slope;
    if (!(step > 1e-13 * base)) break;
    base += step;
  }
  return base;
}

}  // namespace msmsim
