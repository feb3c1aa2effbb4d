// Finds the matches that fail, without a full sort. Which ranks fail is known first. A counting
// sort then brings each match close to its rank, and comparisons with its neighbours give the rest.
#pragma once
#include <cstdint>

#include "kernels/address.hpp"
#include "kernels/cpu/buffer.hpp"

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
};

Standing rank_individual(const Scores& scores, float own_score);

// Lists, in no order, the matches that hold the places whose bit is set. Some bit must be. A word
// before `places` and the padding after it may be read, and `holders` needs padding too.
void find_holders(const Scores& scores, const Standing& standing, const std::uint32_t* places,
                  std::uint32_t* holders, RankingSpace& space);

}  // namespace msmsim::cpu
