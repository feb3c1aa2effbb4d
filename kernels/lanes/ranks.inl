// The order of a cohort's members, and which ranks the copula makes fail.

// The individual's place in the numbering of its matches, for breaking ties.
constexpr std::uint32_t kIndividual = 0xFFFFFFFFU;

// Words that sort as the scores do. Adding 0 makes -0 tie with 0.
MSMSIM_LANES Words<float> score_order(Lanes<float> score) {
  const Words<float> bits = to_bits(score + 0);
  return bits ^ ((Words<float>(0) - (bits >> 31)) | 0x80000000U);
}

MSMSIM_LANES Lanes<float> score_of_order(Words<float> order) {
  return from_bits<float>(order ^ (((order >> 31) - 1) | 0x80000000U));
}

// Ties must fall in random order: a fixed order would put the individual first among equals. This
// keyed permutation gives no two members the same word, and the word gives the member back.
MSMSIM_LANES Words<float> tie_order(Words<float> member, const TieKeys& keys) {
  Words<float> x = (member + keys.a) * 0x85EBCA6BU;
  x = (x ^ (x >> 16) ^ keys.b) * 0xC2B2AE35U;
  x = (x ^ (x >> 16) ^ keys.c) * 0x7FEB352DU;
  return (x ^ (x >> 16) ^ keys.d) * 0x846CA68BU;
}

MSMSIM_LANES Words<float> member_of_tie_order(Words<float> order, const TieKeys& keys) {
  Words<float> x = order * 0x43021123U ^ keys.d;
  x = (x ^ (x >> 16)) * 0x1D69E2A5U ^ keys.c;
  x = (x ^ (x >> 16)) * 0x7ED1B41DU ^ keys.b;
  return (x ^ (x >> 16)) * 0xA5CB9243U - keys.a;
}

// The failure chance at the risk quantile (rank + jitter) / size, with ranks from 0.
MSMSIM_LANES Lanes<float> failure_chance(Words<float> rank, Lanes<float> jitter, std::uint32_t size,
                                         const Copula& copula) {
  const Lanes<float> below = to_real(rank) + jitter;
  const Lanes<float> above = to_real(Words<float>(size) - rank) - jitter;
  const Lanes<float> z = upper_quantile(at_least(at_most(below, above) / size, 1e-20));
  return pnorm(fma(select(below < above, -z, z), copula.strength, copula.probit) *
               copula.sharpness);
}

constexpr std::uint32_t kRanksInGroup = 32;

// Bit i is set if rank 32 * group + i fails. Bits at or beyond `size` mean nothing.
//
// A rank fails if a uniform is below its chance, which rises with the rank. The uniform's first 16
// bits settle every rank for which they fall outside the group's range of chances. The few others
// draw their jitter and the rest of their uniform, so the distribution is exact.
MSMSIM_LANES Words<float> failing_ranks(Words<float> group, std::uint32_t size,
                                        const Copula& copula, const CohortKey& key,
                                        std::uint32_t visit) {
  constexpr float kLevels = 65536;
  const Words<float> first = group << 5;
  const Lanes<float> low = floor(failure_chance(first, 0, size, copula) * kLevels);
  const Lanes<float> high = -floor(failure_chance(first + 32, 0, size, copula) * -kLevels);
  const Words<float> low_level = to_words(low);
  const Words<float> high_level = to_words(at_least(high, low));
  // Each difference has its top bit set where the level is below the bound.
  Words<float> failing = 0;
  Words<float> possible = 0;
  for (std::uint32_t call = 0; call < 4; ++call) {
    const Block<float> words = cohort_source(key, visit, site::kRankScreen, group).block(call);
    const Words<float> levels[] = {words.x & 0xFFFF, words.x >> 16,    words.y & 0xFFFF,
                                   words.y >> 16,    words.z & 0xFFFF, words.z >> 16,
                                   words.w & 0xFFFF, words.w >> 16};
    for (const Words<float>& level : levels) {
      failing = (failing >> 1) | ((level - low_level) & 0x80000000U);
      possible = (possible >> 1) | ((level - high_level) & 0x80000000U);
    }
  }
  for (Words<float> open = possible ^ failing; any(!(open == 0));) {
    const Words<float> bit = open & (Words<float>(0) - open);
    const Words<float> rank = first + ((to_bits(to_real(bit)) >> 23) & 0xFF) - 127;
    const Tails<float> tails = cohort_source(key, visit, site::kRankDetail, rank).tails();
    const Lanes<float> chance = failure_chance(rank, unit(tails.first), size, copula);
    failing =
        failing | select(unit(tails.second) * (high - low) < fma(chance, kLevels, -low), bit, 0);
    open = open ^ bit;
  }
  return failing;
}
