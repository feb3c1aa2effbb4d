// A cohort's scores in order.
#pragma once
#include <cstdint>
#include <span>

#include "kernels/cpu/buffer.hpp"
#include "kernels/cpu/ranking.hpp"

namespace msmsim::cpu {

struct SortingSpace {
  Buffer<std::uint32_t> keys, buckets, edges, crowded, sorted, below, equal;
};

// As the words of scalar::score_order(), so that -0 ties with 0. The result lies in the space. The
// scores need padding.
std::span<std::uint32_t> sort_scores(std::span<const float> scores, SortingSpace& space);

// Each member's quantile among the lowest `size` scores, spread over its ties by its random word.
// A quantile u from a half on is given as u - 1, which keeps its digits. All need padding.
// `range` has the lowest and highest score.
void find_tails(std::span<const float> scores, const Standing& range, std::uint32_t size,
                const std::uint32_t* words, float* tails, SortingSpace& space);

}  // namespace msmsim::cpu
