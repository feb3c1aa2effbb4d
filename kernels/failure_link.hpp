// From a member's place in its cohort to its chance of failing, and from that to a failure. Every
// source of risk quantiles and both back ends decide by this.
#pragma once
#include <cstdint>

#include "kernels/copula_families.hpp"
#include "kernels/portable.hpp"

namespace msmsim {

// Gaussian: a member at risk quantile u fails with chance
// pnorm((level + strength * qnorm(u)) * sharpness), where the level is qnorm of the mean chance.
// The others: the level is the mean chance itself, and the strength is the family's theta.
template <class T>
struct CopulaOf {
  T level = 0, strength = 0, sharpness = 1;
  CopulaFamily family = CopulaFamily::gaussian;

  bool operator==(const CopulaOf&) const = default;
};
using Copula = CopulaOf<float>;

// Takes the place of the copula, for a score with the levels 0, 1, 2 and so on.
struct OddsRatios {
  static constexpr std::uint32_t kMostLevels = 64;
  std::uint32_t levels = 0;  // 0 where there is a copula
  double of_level[kMostLevels] = {1};
};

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

// The mean chance of failing among the event-free. The host refuses one that would pass 1. The
// ratio may be infinite.
MSMSIM_PORTABLE double among_event_free(double probability, float risk_ratio) {
  const double scaled = probability * risk_ratio;
  return probability == 0 ? 0 : scaled < 1 ? scaled : 1;
}

// What a source of risk quantiles finds for an individual in one interval.
struct Rank {
  static constexpr double kAlone = -1;

  double quantile = 0;
  double base_odds = kAlone;  // of its cohort, if it has one and there are odds ratios
  float risk_ratio = 1;       // the MSM's risk set over its event-free part
  float staying = 1;          // at its last visit, under Competing::stays: see staying_share()
  // Ties and the jitter could as well have put the quantile this much lower, or this much higher.
  // Matches give these only under CohortRules::measures_ties.
  float room_below = 0, room_above = 0;

  MSMSIM_PORTABLE void set_range(double lowest, double highest) {
    room_below = static_cast<float>(quantile - lowest);
    room_above = static_cast<float>(highest - quantile);
  }
  // For one who has no cohort, and could have had any quantile.
  static Rank anywhere(double uniform) {
    Rank rank{.quantile = uniform};
    rank.set_range(0, 1);
    return rank;
  }
};

struct FailureLink {
  enum class Kind : std::uint8_t {
    // A Gaussian copula with a known mean chance. It is solved beforehand for the quantile above
    // which the individual fails, so that no chance need be found.
    solved_copula,
    copula,
    odds_ratios,
  };
  Kind kind = Kind::solved_copula;
  OddsRatios odds;

  // `threshold` is that quantile, or else a uniform. `chance()` gives the individual's chance.
  template <class Chance>
  MSMSIM_PORTABLE bool fails(double quantile, double threshold, const Chance& chance) const {
    return (kind == Kind::solved_copula ? quantile : chance()) > threshold;
  }

  // `probability` is the MSM's.
  MSMSIM_PORTABLE double chance_by_odds(const Rank& rank, float level, double probability) const {
    if (rank.base_odds == Rank::kAlone) return among_event_free(probability, rank.risk_ratio);
    return chance_at(odds, rank.base_odds, static_cast<std::uint32_t>(level));
  }
};

}  // namespace msmsim
