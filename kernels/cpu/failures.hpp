// Draws the ranks that fail, and the random numbers and lists that replacement needs.
#pragma once
#include <cstdint>
#include <span>

#include "kernels/cohort.hpp"

namespace msmsim::cpu {

// Sets the bit of each place, among the matches alone, whose rank fails. Returns their number.
// `places` needs padding.
std::uint32_t draw_failing_places(std::uint32_t matches, std::uint32_t own_rank,
                                  const Copula& copula, const CohortKey& key, std::uint32_t visit,
                                  std::uint32_t* places);

// The scores at evenly spaced values of z = qnorm(U). They are one more than a power of two.
struct ScoreLevels {
  std::span<const float> scores;
  float lowest_z, step;
};
// A score beyond the levels is put at most this many steps further.
constexpr float kFurthestSteps = 16;

// The quantile of each score, by a straight line between two levels. Both arrays need padding.
void find_normal_quantiles(const ScoreLevels& levels, std::span<const float> scores,
                           float* quantiles);
// Replaces each risk quantile, and those of the padding, by its chance of failing.
void apply_copula(const Copula& copula, std::span<float> values);

// Lists, in order, the matches whose bit is set and those whose bit is clear. Both need padding.
void split_matches(const std::uint32_t* bits, std::uint32_t matches, std::uint32_t* set,
                   std::uint32_t* clear);

// Fills `words`, and its padding, with random bits.
void draw_words(const CohortKey& key, std::uint32_t visit, std::uint32_t site,
                std::span<std::uint32_t> words);

}  // namespace msmsim::cpu
