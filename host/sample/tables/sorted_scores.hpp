// A cohort's scores in order.
#pragma once
#include <cstdint>
#include <span>
#include <vector>

namespace msmsim {

// As the words of scalar::score_order(), so that -0 ties with 0.
void sort_scores(std::span<const float> scores, std::vector<std::uint32_t>& sorted);

}  // namespace msmsim
