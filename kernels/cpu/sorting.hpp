// A cohort's scores in order.
#pragma once
#include <cstdint>
#include <span>

#include "kernels/cpu/buffer.hpp"

namespace msmsim::cpu {

struct SortingSpace {
  Buffer<std::uint32_t> keys, buckets, edges, crowded, sorted;
};

// As the words of scalar::score_order(), so that -0 ties with 0. The result lies in the space. The
// scores need padding.
std::span<std::uint32_t> sort_scores(std::span<const float> scores, SortingSpace& space);

}  // namespace msmsim::cpu
