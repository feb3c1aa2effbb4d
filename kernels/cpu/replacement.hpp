// The lists and random numbers that replacing the failed matches needs.
#pragma once
#include <cstdint>
#include <span>

#include "kernels/address.hpp"

namespace msmsim::cpu {

// Lists, in order, the matches whose bit is set and those whose bit is clear. Both need padding.
void split_matches(const std::uint32_t* bits, std::uint32_t matches, std::uint32_t* set,
                   std::uint32_t* clear);

// Fills `words`, and its padding, with random bits.
void draw_words(const CohortKey& key, std::uint32_t visit, std::uint32_t site,
                std::span<std::uint32_t> words);

}  // namespace msmsim::cpu
