#include "kernels/cpu/ranking.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/ranking.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/compress-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

using std::size_t;
using std::uint32_t;
using std::uint64_t;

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

// Sums and differences of these are finite, though a score may not be.
MSMSIM_LANES float bounded(float score) { return std::clamp(score, -1e37F, 1e37F); }

// A score that, judging by a sample, fewer than `place` matches are below.
MSMSIM_LANES float estimate_floor(const Scores& scores, const Standing& standing, uint32_t place) {
  constexpr size_t kSample = 512;
  constexpr float kMargin = 0.05F;  // over twice the standard error
  constexpr int kHalvings = 7;
  const float share = static_cast<float>(place) / static_cast<float>(scores.count) - kMargin;
  float low = standing.lowest;
  float high = standing.highest;
  for (int i = 0; i < kHalvings && scores.count > kSample && share > kMargin; ++i) {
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
// In the end no key is further than this from any with which it is out of order.
constexpr uint32_t kReach = 5;

constexpr size_t kKeysInCache = 8192;

// Turns counts into the place where each bucket starts, and lists the buckets that are too crowded.
MSMSIM_LANES uint32_t* accumulate(uint32_t* counts, size_t buckets, uint32_t* crowded) {
  const Word lane = Word::counting_from(0);
  const auto moved = [](Word values, Word from)
                         HWY_ATTR -> Word { return lanes_at(values, from & (kStep - 1)); };
  Word before = 0;
  for (size_t first = 0; first < buckets; first += kStep) {
    const Word count = Word::load(counts + first);
    Word sum = count;
    MSMSIM_UNROLL
    for (uint32_t step = 1; step < kStep; step *= 2) {
      sum = sum + select(lane < step, Word(0), moved(sum, lane - step));
    }
    (before + sum - count).store(counts + first);
    before = before + moved(sum, kStep - 1);
    if (const Mask<float> many = Word(kReach + 1) < count; HWY_UNLIKELY(any(many))) {
      const Packing packing(bits_of(Tag<float>(), many.raw));
      packing.lanes_from(first).store(crowded);
      crowded += packing.count();
    }
  }
  return crowded;
}

// A counting sort, by buckets that `bucket_of` must give in rising order of the keys. Leaves the
// end of each bucket in `edges`, and returns the end of the list of the crowded ones.
template <class BucketOf>
MSMSIM_LANES uint32_t* distribute(const SortKey* keys, size_t count, const BucketOf& bucket_of,
                                  size_t buckets, uint32_t* edges, uint32_t* crowded,
                                  SortKey* bucketed) {
  std::memset(edges, 0, (buckets + kStep) * sizeof *edges);
#pragma GCC unroll 4
  for (size_t i = 0; i < count; ++i) ++edges[bucket_of(i)];
  crowded = accumulate(edges, buckets, crowded);
  // Stores that miss the cache wait for each other, where prefetches overlap.
  constexpr size_t kAhead = 16;
  size_t i = 0;
  for (; count > kKeysInCache && i + kAhead < count; ++i) {
    __builtin_prefetch(bucketed + edges[bucket_of(i + kAhead)], 1);
    bucketed[edges[bucket_of(i)]++] = keys[i];
  }
#pragma GCC unroll 4
  for (; i < count; ++i) bucketed[edges[bucket_of(i)]++] = keys[i];
  return crowded;
}

MSMSIM_LANES void sort_few(SortKey* keys, size_t count) {
  SortKey sorted[32];
  for (size_t i = 0; i < count; ++i) {
    size_t below = 0;
    for (size_t j = 0; j < count; ++j) below += keys[j] < keys[i] ? 1 : 0;
    sorted[below] = keys[i];
  }
  std::copy_n(sorted, count, keys);
}

// Splits a crowded bucket evenly over the range of its keys, which narrows at every level.
HWY_NOINLINE void refine(SortKey* keys, size_t count, SortKey* spare) {
  if (count <= 16) return sort_few(keys, count);
  constexpr size_t kMostBuckets = 4096;
  SortKey low = keys[0];
  SortKey high = low;
  for (size_t i = 0; i < count; ++i) {
    spare[i] = keys[i];
    low = keys[i] < low ? keys[i] : low;
    high = keys[i] > high ? keys[i] : high;
  }
  const uint64_t range = static_cast<uint64_t>(high) - low;
  const int bucket_bits = std::bit_width(std::min<size_t>(count, kMostBuckets - 1));
  const int shift = std::max(0, static_cast<int>(std::bit_width(range)) - bucket_bits);
  uint32_t edges[1 + kMostBuckets + kStep];
  uint32_t crowded[kMostBuckets + kStep];
  edges[0] = 0;
  const uint32_t* end = distribute(
      spare, count, [=](size_t i) { return (static_cast<uint64_t>(spare[i]) - low) >> shift; },
      (range >> shift) + 1, edges + 1, crowded, keys);
  for (const uint32_t* b = crowded; b < end; ++b) {
    refine(keys + edges[*b], edges[*b + 1] - edges[*b], spare);
  }
}

// Leaves the keys nearly sorted, between sentinels. The buckets are equal slices of the scores'
// range, which is quick and leaves few keys in each for most scores.
MSMSIM_LANES const SortKey* nearly_sort(const Scores& scores, const Candidates& candidates,
                                        float highest, RankingSpace& space) {
  const size_t count = candidates.count;
  // With at least two the scale is positive, so an infinite score gives no NaN.
  const size_t bucket_count = std::min<size_t>(count * 3 / 2 + 2, 1 << 22);
  const auto last = static_cast<float>(bucket_count - 1);
  const float lowest = bounded(candidates.lowest);
  const float scale = last / std::max(bounded(highest) - lowest, 1e-30F);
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
    to_words(at_most(at_least((score - lowest) * scale, 0), last)).store(buckets + i);
  }
  const uint32_t* end = distribute(
      keys, count, [=](size_t i) { return buckets[i]; }, bucket_count, edges + 1, crowded,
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

void find_holders(const Scores& scores, const Standing& standing, const uint32_t* places,
                  uint32_t* holders, RankingSpace& space) {
  uint32_t first_wanted = 0;
  while (places[first_wanted / 32] == 0) first_wanted += 32;
  first_wanted += std::countr_zero(places[first_wanted / 32]);
  Candidates candidates = keep_from(scores, estimate_floor(scores, standing, first_wanted), space);
  if (candidates.skipped > first_wanted) candidates = keep_from(scores, standing.lowest, space);
  const SortKey* keys = nearly_sort(scores, candidates, standing.highest, space);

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

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(rank_individual);
HWY_EXPORT(find_holders);

Standing rank_individual(const Scores& scores, float own_score) {
  return HWY_DYNAMIC_DISPATCH(rank_individual)(scores, own_score);
}

void find_holders(const Scores& scores, const Standing& standing, const std::uint32_t* places,
                  std::uint32_t* holders, RankingSpace& space) {
  HWY_DYNAMIC_DISPATCH(find_holders)(scores, standing, places, holders, space);
}
}  // namespace msmsim::cpu
#endif
