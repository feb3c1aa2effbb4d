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

// Which ranks fail. A rank fails if a uniform is below its chance, which rises with the rank. The
// uniform's first 16 bits settle every rank for which they fall outside the range of chances in its
// group of 32. The few others draw their jitter and the rest of their uniform, so the distribution
// is exact.
constexpr std::uint32_t kRanksInGroup = 32;
constexpr float kLevels = 65536;

// Each lane may stand for a visit of its own.
struct RankDraws {
  std::uint32_t size;  // of the cohort
  CopulaOf<Lanes<float>> copula;
  CohortKey key;
  Words<float> visit;

  MSMSIM_LANES Block<float> counter(std::uint32_t site, Words<float> member,
                                    std::uint32_t call) const {
    return {member, key.salt, visit << kAttemptBits | call, site};
  }
};

MSMSIM_LANES CopulaOf<Lanes<float>> in_every_lane(const Copula& copula) {
  return {copula.level, copula.strength, copula.sharpness, copula.family};
}

// The failure chance at the risk quantile (rank + jitter) / size, with ranks from 0, in levels.
MSMSIM_LANES Lanes<float> failure_level(Words<float> rank, Lanes<float> jitter,
                                        const RankDraws& draws) {
  const Lanes<float> below = to_real(rank) + jitter;
  const Lanes<float> above = to_real(Words<float>(draws.size) - rank) - jitter;
  return failure_chance(draws.copula, at_most(below, above) / draws.size, below < above) * kLevels;
}

// Bit i stands for rank 32 * group + i.
struct Screening {
  Words<float> failing, unsettled;
  Lanes<float> low, high;  // whole levels around the group's chances
};

MSMSIM_LANES Screening screen_ranks(Words<float> group, const RankDraws& draws) {
  const Words<float> first = group << 5;
  const Lanes<float> low = floor(failure_level(first, 0, draws));
  const Lanes<float> high = at_least(-floor(-failure_level(first + kRanksInGroup, 0, draws)), low);
  const Words<float> low_level = to_words(low);
  const Words<float> high_level = to_words(high);
  Words<float> failing = 0;
  Words<float> possible = 0;
  for (std::uint32_t call = 0; call < 4; call += 2) {
    Block<float> blocks[] = {draws.counter(site::kRankScreen, group, call),
                             draws.counter(site::kRankScreen, group, call + 1)};
    philox(blocks, draws.key.key);
    MSMSIM_UNROLL
    for (const Block<float>& block : blocks) {
      const Words<float> levels[] = {block.x & 0xFFFF, block.x >> 16,    block.y & 0xFFFF,
                                     block.y >> 16,    block.z & 0xFFFF, block.z >> 16,
                                     block.w & 0xFFFF, block.w >> 16};
      // Each difference has its top bit set where the level is below the bound.
      MSMSIM_UNROLL
      for (const Words<float>& level : levels) {
        failing = (failing >> 1) | ((level - low_level) & 0x80000000U);
        possible = (possible >> 1) | ((level - high_level) & 0x80000000U);
      }
    }
  }
  return {failing, possible ^ failing, low, high};
}

// The rest are for a rank that its group's screening left unsettled.
struct RankUniforms {
  Lanes<float> jitter, within;  // in the rank, and between the group's levels
};

MSMSIM_LANES RankUniforms uniforms_of_rank(Words<float> rank, const RankDraws& draws) {
  Block<float> blocks[] = {draws.counter(site::kRankDetail, rank, 0)};
  philox(blocks, draws.key.key);
  return {unit(signed_tail(blocks[0].x, blocks[0].y)), unit(signed_tail(blocks[0].z, blocks[0].w))};
}

MSMSIM_LANES Mask<float> rank_fails(Words<float> rank, const RankUniforms& uniforms,
                                    Lanes<float> low, Lanes<float> high, const RankDraws& draws) {
  return uniforms.within * (high - low) < failure_level(rank, uniforms.jitter, draws) - low;
}
