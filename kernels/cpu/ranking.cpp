#include "kernels/cpu/ranking.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/ranking.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/counting_sort-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

Standing rank_individual(const Scores& scores, float own_score) {
  const Word own_tie = tie_order(kIndividual, scores.ties);
  const size_t count = scores.count;
  Floats lowest = scores.values[0];
  Floats highest = lowest;
  size_t rank = 0;
  for (size_t i = 0; i < count; i += kStep) {
    Floats score = Floats::load(scores.values + i);
    Mask<float> below = score < own_score;
    if (HWY_UNLIKELY(any(score == own_score))) {
      below =
          below || (score == own_score && tie_order(Word::counting_from(i), scores.ties) < own_tie);
    }
    if (HWY_UNLIKELY(i + kStep > count)) {
      below = below && first_lanes<float>(count - i);
      score = select(first_lanes<float>(count - i), score, lowest);
    }
    rank += hn::CountTrue(Tag<float>(), below.raw);
    lowest = hn::Min(lowest.raw, score.raw);
    highest = hn::Max(highest.raw, score.raw);
  }
  return {static_cast<uint32_t>(rank), hn::GetLane(hn::MinOfLanes(Tag<float>(), lowest.raw)),
          hn::GetLane(hn::MaxOfLanes(Tag<float>(), highest.raw))};
}

TieCounts count_ties(const Scores& scores, float own_score) {
  size_t below = 0;
  size_t equal = 0;
  for (size_t i = 0; i < scores.count; i += kStep) {
    const Floats score = Floats::load(scores.values + i);
    const Mask<float> is_real = first_lanes<float>(scores.count - i);
    below += hn::CountTrue(Tag<float>(), (is_real && score < own_score).raw);
    equal += hn::CountTrue(Tag<float>(), (is_real && score == own_score).raw);
  }
  return {static_cast<uint32_t>(below), static_cast<uint32_t>(equal)};
}

constexpr size_t kSample = 512;

// A score that no more than `place` matches are below. The cohort must be small.
MSMSIM_LANES float find_floor(const Scores& scores, const Standing& standing, uint32_t place) {
  constexpr size_t kTried = 8;
  const float step = (bounded(standing.highest) - bounded(standing.lowest)) / (kTried + 3);
  const auto tried = [&](size_t j) {
    return bounded(standing.lowest) + step * static_cast<float>(j + 1);
  };
  size_t below[kTried] = {};
  for (size_t i = 0; i < scores.count; i += kStep) {
    const Floats score =
        select(first_lanes<float>(scores.count - i), Floats::load(scores.values + i), kInfinity);
    MSMSIM_UNROLL
    for (size_t j = 0; j < kTried; ++j)
      below[j] += hn::CountTrue(Tag<float>(), (score < tried(j)).raw);
  }
  size_t low_enough = 0;
  MSMSIM_UNROLL
  for (const size_t count : below) low_enough += count <= place ? 1 : 0;
  return low_enough == 0 ? standing.lowest : tried(low_enough - 1);
}

// The same, judging by a sample, for a large cohort.
MSMSIM_LANES float estimate_floor(const Scores& scores, const Standing& standing, uint32_t place) {
  constexpr float kMargin = 0.05F;  // over twice the standard error
  constexpr int kHalvings = 7;
  const float share = static_cast<float>(place) / static_cast<float>(scores.count) - kMargin;
  float low = standing.lowest;
  float high = standing.highest;
  for (int i = 0; i < kHalvings && share > kMargin; ++i) {
    const float middle = (bounded(low) + bounded(high)) / 2;
    size_t below = 0;
    for (size_t j = 0; j < kSample; j += kStep) {
      below += hn::CountTrue(Tag<float>(), (Floats::load(scores.values + j) < middle).raw);
    }
    (static_cast<float>(below) <= share * kSample ? low : high) = middle;
  }
  return low;
}

// The matches that may hold a wanted place: all but the `skipped` lowest.
struct Candidates {
  float* scores;
  uint32_t* members;
  size_t count, skipped;
  float lowest;
};

MSMSIM_LANES Candidates keep_from(const Scores& scores, float lowest, RankingSpace& space) {
  const size_t count = scores.count;
  const float* values = scores.values;
  float* kept_scores = space.scores.reserve(count);
  uint32_t* members = space.members.reserve(count);
  size_t kept = 0;
  for (size_t i = 0; i < count; i += kStep) {
    const Floats score = Floats::load(values + i);
    Mask<float> keep = score >= lowest;
    if (HWY_UNLIKELY(i + kStep > count)) keep = keep && first_lanes<float>(count - i);
    const Packing packing(bits_of(Tag<float>(), keep.raw));
    from_bits<float>(packing.of(to_bits(score))).store(kept_scores + kept);
    packing.lanes_from(i).store(members + kept);
    kept += packing.count();
  }
  return {kept_scores, members, kept, count - kept, lowest};
}

// A key is the score's order, then the tie order, as a signed number, which every target compares.
using SortKey = std::int64_t;

// Leaves the keys nearly sorted, between sentinels.
MSMSIM_LANES const SortKey* nearly_sort(const Scores& scores, const Candidates& candidates,
                                        float highest, RankingSpace& space) {
  const size_t count = candidates.count;
  const Slices slices(count, candidates.lowest, highest);
  const TieKeys ties = scores.ties;
  SortKey* keys = space.keys.reserve(scores.count);
  SortKey* bucketed = space.bucketed.reserve(scores.count + 8) + 8;
  uint32_t* edges = space.edges.reserve(scores.count * 3 / 2);
  uint32_t* crowded = space.crowded.reserve(scores.count / kReach);
  uint32_t* buckets = candidates.members;
  for (size_t i = 0; i < count; i += kStep) {
    const Floats score = Floats::load(candidates.scores + i);
    hn::StoreInterleaved2(tie_order(Word::load(buckets + i), ties).raw,
                          (score_order(score) ^ 0x80000000U).raw, Word::D(),
                          reinterpret_cast<uint32_t*>(keys + i));
    slices.of(score).store(buckets + i);
  }
  const uint32_t* end = distribute(
      keys, count, [=](size_t i) { return buckets[i]; }, slices.count, edges + 1, crowded,
      bucketed);
  for (const uint32_t* b = crowded; b < end; ++b) {
    refine(bucketed + edges[*b], edges[*b + 1] - edges[*b], keys);
  }
  std::fill_n(bucketed - kReach, kReach, std::numeric_limits<SortKey>::min());
  std::fill_n(bucketed + count, 32 + kReach, std::numeric_limits<SortKey>::max());
  return bucketed;
}

// Bit i is set if key i holds a wanted place. Bit kReach of `wanted` is for the place of key 0.
MSMSIM_LANES uint32_t wanted_keys(const SortKey* keys, uint64_t wanted) {
  const hn::ScalableTag<SortKey> tag;
  const hn::RebindToUnsigned<decltype(tag)> bits;
  uint32_t found = 0;
  MSMSIM_UNROLL
  for (size_t i = 0; i < 32; i += hn::MaxLanes(tag)) {
    const auto key = hn::LoadU(tag, keys + i);
    // Each lower neighbour moves a key up from the lowest place that it could have.
    auto place = hn::Iota(tag, static_cast<SortKey>(i));
    MSMSIM_UNROLL
    for (size_t d = 0; d <= 2 * kReach; ++d) {
      if (d != kReach) {
        place = hn::Sub(place,
                        hn::VecFromMask(tag, hn::Lt(hn::LoadU(tag, keys + i + d - kReach), key)));
      }
    }
    found |= bits_of(bits, hn::TestBit(hn::Shr(hn::Set(bits, wanted), hn::BitCast(bits, place)),
                                       hn::Set(bits, 1)))
             << i;
  }
  return found;
}

HWY_NOINLINE Candidates find_candidates(const Scores& scores, const Standing& standing,
                                        const uint32_t* places, RankingSpace& space) {
  uint32_t first_wanted = 0;
  while (places[first_wanted / 32] == 0) first_wanted += 32;
  first_wanted += std::countr_zero(places[first_wanted / 32]);
  const float floor = scores.count > kSample ? estimate_floor(scores, standing, first_wanted)
                                             : find_floor(scores, standing, first_wanted);
  const Candidates candidates = keep_from(scores, floor, space);
  return candidates.skipped <= first_wanted ? candidates
                                            : keep_from(scores, standing.lowest, space);
}

HWY_NOINLINE void find_by_sorting(const Scores& scores, const Candidates& candidates, float highest,
                                  const uint32_t* places, uint32_t* holders, RankingSpace& space) {
  const SortKey* keys = nearly_sort(scores, candidates, highest, space);

  uint32_t* end = holders;
  for (size_t first = 0; first < candidates.count; first += 32) {
    const size_t from = 32 + candidates.skipped + first - kReach;
    uint64_t wanted = 0;
    std::memcpy(&wanted, reinterpret_cast<const char*>(places - 1) + from / 8, sizeof wanted);
    wanted = wanted >> from % 8 & ((uint64_t{1} << (32 + 2 * kReach)) - 1);
    if (wanted == 0) continue;
    const uint32_t real =
        candidates.count - first >= 32 ? ~0U : (1U << (candidates.count - first)) - 1;
    end = append_set_bits(wanted_keys(keys + first, wanted) & real, first, end);
  }
#pragma GCC unroll 4
  for (uint32_t* holder = holders; holder < end; ++holder) {
    *holder = static_cast<uint32_t>(keys[*holder]);
  }
  const TieKeys ties = scores.ties;
  for (; holders < end; holders += kStep) {
    member_of_tie_order(Word::load(holders), ties).store(holders);
  }
}

// Each candidate counts those below it. Returns false if any of their scores tie. The places must
// fit one vector.
HWY_NOINLINE bool find_by_counting(const Candidates& candidates, const uint32_t* places,
                                   uint32_t* holders) {
  constexpr size_t kTogether = 3;
  const size_t count = candidates.count;
  const float* values = candidates.scores;
  Word sum = 0;
  for (size_t first = 0; first < count; first += kTogether * kStep) {
    const Floats own[] = {Floats::load(values + first), Floats::load(values + first + kStep),
                          Floats::load(values + first + 2 * kStep)};
    Word below[] = {0, 0, 0};
    for (size_t other = 0; other < count; ++other) {
      MSMSIM_UNROLL
      for (size_t j = 0; j < kTogether; ++j)
        below[j] = one_more_if(own[j] > values[other], below[j]);
    }
    MSMSIM_UNROLL
    for (size_t j = 0; j < kTogether; ++j) {
      const size_t i = first + j * kStep;
      const Mask<float> is_real = first_lanes<float>(count - std::min(i, count));
      sum = sum + select(is_real, below[j], 0);
      const Word place = below[j] + candidates.skipped;
      const Word word = lanes_at(Word::load(places), place >> 5 & (kStep - 1));
      const Word bit = Word(hn::Shr(word.raw, (place & 31).raw)) & 1;
      const Packing packing(bits_of(Tag<float>(), (is_real && bit == 1).raw));
      packing.of(Word::load(candidates.members + i)).store(holders);
      holders += packing.count();
    }
  }
  return hn::GetLane(hn::SumOfLanes(Word::D(), sum.raw)) == count * (count - 1) / 2;
}

// Hoare's selection: keeps those on the wanted side of a pivot, until the pivot is the one.
HWY_NOINLINE uint32_t holder_of(const Scores& scores, size_t place, RankingSpace& space) {
  size_t count = scores.count;
  const TieKeys keys = scores.ties;
  const float* from = scores.values;
  float* values = space.scores.reserve(count);
  uint32_t* ties = space.members.reserve(count);
  for (size_t i = 0; i < count; i += kStep) tie_order(Word::counting_from(i), keys).store(ties + i);
  for (;; from = values) {
    const Floats pivot = from[count / 2];
    const Word pivot_tie = ties[count / 2];
    const auto is_below = [&](Floats score, Word tie) HWY_ATTR -> Mask<float> {
      return score < pivot || (score == pivot && tie < pivot_tie);
    };
    size_t below = 0;
    for (size_t i = 0; i < count; i += kStep) {
      const Mask<float> lower = is_below(Floats::load(from + i), Word::load(ties + i));
      below += hn::CountTrue(Tag<float>(), (lower && first_lanes<float>(count - i)).raw);
    }
    if (below == place) return hn::GetLane(member_of_tie_order(pivot_tie, keys).raw);
    const uint32_t other_side = place < below ? 0 : ~0U;
    for (size_t i = 0, kept = 0; i < count; i += kStep) {
      const Floats score = Floats::load(from + i);
      const Word tie = Word::load(ties + i);
      const Packing packing((bits_of(Tag<float>(), is_below(score, tie).raw) ^ other_side) &
                            ~bits_of(Tag<float>(), (tie == pivot_tie).raw));
      from_bits<float>(packing.of(to_bits(score))).store(values + kept);
      packing.of(tie).store(ties + kept);
      kept += packing.count();
    }
    count = place < below ? below : count - below - 1;
    place -= place < below ? 0 : below + 1;
  }
}

MSMSIM_LANES void find_by_selection(const Scores& scores, const WantedPlaces& wanted,
                                    uint32_t* holders, RankingSpace& space) {
  for (size_t word = 0, found = 0; found < wanted.count; ++word) {
    for (uint32_t left = wanted.bits[word]; left != 0; left &= left - 1) {
      holders[found++] = holder_of(scores, 32 * word + std::countr_zero(left), space);
    }
  }
}

void find_holders(const Scores& scores, const Standing& standing, const WantedPlaces& wanted,
                  uint32_t* holders, RankingSpace& space) {
  constexpr size_t kMostCounted = 6 * kStep, kMostSelected = 3;
  // Scores that have tied will mostly tie again, so counting then rests.
  constexpr uint32_t kRest = 64;
  if (wanted.count <= kMostSelected && scores.count > 2 * kMostCounted) {
    return find_by_selection(scores, wanted, holders, space);
  }
  const Candidates candidates = find_candidates(scores, standing, wanted.bits, space);
  if (space.rest > 0) {
    --space.rest;
  } else if (candidates.count <= kMostCounted && scores.count <= 32 * kStep) {
    if (find_by_counting(candidates, wanted.bits, holders)) return;
    space.rest = kRest;
  }
  find_by_sorting(scores, candidates, standing.highest, wanted.bits, holders, space);
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(rank_individual);
HWY_EXPORT(count_ties);
HWY_EXPORT(find_holders);

TieCounts count_ties(const Scores& scores, float own_score) {
  return HWY_DYNAMIC_DISPATCH(count_ties)(scores, own_score);
}

Standing rank_individual(const Scores& scores, float own_score) {
  return HWY_DYNAMIC_DISPATCH(rank_individual)(scores, own_score);
}

void find_holders(const Scores& scores, const Standing& standing, const WantedPlaces& wanted,
                  std::uint32_t* holders, RankingSpace& space) {
  HWY_DYNAMIC_DISPATCH(find_holders)(scores, standing, wanted, holders, space);
}
}  // namespace msmsim::cpu
#endif
