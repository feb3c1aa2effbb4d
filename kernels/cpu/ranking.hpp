// Finds the matches that fail, without a full sort. Which ranks fail is known first. A counting
// sort then brings each match close to its rank, and comparisons with its neighbours give the rest.
// A small cohort compares every pair instead, and a few failures are selected one by one.
#pragma once
#include <cstdint>

#include "kernels/address.hpp"
#include "kernels/cpu/buffer.hpp"
#include "kernels/placing.hpp"

namespace msmsim::cpu {

// The matches' scores at one visit. The padding after them may be read.
struct Scores {
  const float* values = nullptr;
  std::uint32_t count = 0;
  TieKeys ties;
};

struct Standing {
  std::uint32_t rank = 0;  // the matches below the individual
  float lowest = 0, highest = 0;
};

struct RankingSpace {
  Buffer<std::int64_t> keys, bucketed;
  Buffer<float> scores;
  Buffer<std::uint32_t> members, edges, crowded;
  std::uint32_t rest = 0;  // the calls before every pair is compared again
};

Standing rank_individual(const Scores& scores, float own_score);
TieCounts count_ties(const Scores& scores, float own_score);

// Places among the matches. A word before the bits and the padding after them may be read.
struct WantedPlaces {
  const std::uint32_t* bits;
  std::uint32_t count;  // of the bits that are set, at least 1
};

// Lists, in no order, the matches that hold the places. `holders` needs room for all, and padding.
void find_holders(const Scores& scores, const Standing& standing, const WantedPlaces& wanted,
                  std::uint32_t* holders, RankingSpace& space);

}  // namespace msmsim::cpu
