// From the scores of many members to their chances of failing, by a table of their distribution.
#pragma once
#include <cstddef>
#include <span>

#include "kernels/failure_link.hpp"

namespace msmsim::cpu {

// The scores at evenly spaced values of z = qnorm(U).
struct ScoreLevels {
  static constexpr int kHalvings = 7;
  static constexpr std::size_t kCount = (1 << kHalvings) + 1;

  std::span<const float, kCount> scores;
  float lowest_z, step;
};
// A score beyond the levels is put at most this many steps further.
constexpr float kFurthestSteps = 16;

// The quantile of each score, by a straight line between two levels. Both arrays need padding.
void find_normal_quantiles(const ScoreLevels& levels, std::span<const float> scores,
                           float* quantiles);
// Replaces each risk quantile, and those of the padding, by its chance of failing.
void apply_copula(const Copula& copula, std::span<float> values);

// A copula for each member. The arrays need padding.
struct OwnCopulas {
  CopulaFamily family;
  const float *levels, *strengths, *sharpnesses;
};
// As apply_copula(), where a quantile u above a half is given as u - 1, which keeps its digits.
void apply_copulas(const OwnCopulas& copulas, std::span<float> values);

// Sums over members, each weighted by its chance of being at risk.
struct ExpectedFailures {
  double at_risk = 0, failures = 0, squares = 0;  // of 1, of its chance, and of that squared
};

// Also lowers each member's chance of being at risk. The sums are the same on every CPU.
ExpectedFailures expose(std::span<float> at_risk, const float* chances);

}  // namespace msmsim::cpu
