// Finds the matches that fail, without sorting them. Which ranks fail is known first, and a
// histogram then narrows each of those ranks down to the member that holds it.
#pragma once
#include <cstdint>
#include <span>

#include "kernels/cohort.hpp"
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
  Buffer<std::uint64_t> keys, bucketed;
  Buffer<float> scores;
  Buffer<std::uint32_t> members, edges, turns;
};

Standing rank_individual(const Scores& scores, float own_score);

// Lists the places, among the matches alone, of the ranks that fail, in rising order. `places` has
// room for every match and the padding, and `bits` is scratch with a bit for each.
std::uint32_t list_failing_places(std::uint32_t matches, std::uint32_t own_rank,
                                  const Copula& copula, const CohortKey& key, std::uint32_t visit,
                                  std::uint32_t* bits, std::uint32_t* places);

// Replaces each place, from a rising list, by the match that holds it.
void find_holders(const Scores& scores, const Standing& standing, std::span<std::uint32_t> places,
                  RankingSpace& space);

// Lists the matches whose bit is clear.
void list_survivors(const std::uint32_t* failed_bits, std::uint32_t matches,
                    std::uint32_t* survivors);

// Fills `words`, and its padding, with random bits.
void draw_words(const CohortKey& key, std::uint32_t visit, std::uint32_t site,
                std::span<std::uint32_t> words);

}  // namespace msmsim::cpu
