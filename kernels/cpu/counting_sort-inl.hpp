// A counting sort that leaves each key near its place. Highway includes this once for each target.
#if defined(MSMSIM_COUNTING_SORT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MSMSIM_COUNTING_SORT_INL
#undef MSMSIM_COUNTING_SORT_INL
#else
#define MSMSIM_COUNTING_SORT_INL
#endif

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>

#include "kernels/cpu/compress-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

using std::size_t;
using std::uint32_t;
using std::uint64_t;

// Sums and differences of these are finite, though a score may not be.
MSMSIM_LANES float bounded(float score) { return std::clamp(score, -1e37F, 1e37F); }

// Buckets that are equal slices of the scores' range, which is quick and leaves few keys in each
// for most scores.
struct Slices {
  size_t count;
  float lowest, last, scale;

  // With at least two the scale is positive, so an infinite score gives no NaN.
  MSMSIM_LANES Slices(size_t keys, float lowest_score, float highest_score)
      : count(std::min<size_t>(keys * 3 / 2 + 2, 1 << 22)),
        lowest(bounded(lowest_score)),
        last(static_cast<float>(count - 1)),
        scale(last / std::max(bounded(highest_score) - lowest, 1e-30F)) {}

  MSMSIM_LANES Word of(Floats score) const {
    return to_words(at_most(at_least((score - lowest) * scale, 0), last));
  }
};

// In the end no key is further than this from any with which it is out of order.
constexpr uint32_t kReach = 5;

constexpr size_t kKeysInCache = 8192, kFewKeys = 16;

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
template <class SortKey, class BucketOf>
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

template <class SortKey>
MSMSIM_LANES void sort_few(SortKey* keys, size_t count) {
  // Keys that tie take one place, and are then copied to those that they left empty.
  SortKey sorted[kFewKeys];
  std::fill_n(sorted, kFewKeys, std::numeric_limits<SortKey>::min());
  for (size_t i = 0; i < count; ++i) {
    size_t below = 0;
    for (size_t j = 0; j < count; ++j) below += keys[j] < keys[i] ? 1 : 0;
    sorted[below] = keys[i];
  }
  keys[0] = sorted[0];
  for (size_t i = 1; i < count; ++i) keys[i] = std::max(keys[i - 1], sorted[i]);
}

// Splits a crowded bucket evenly over the range of its keys, which narrows at every level.
template <class SortKey>
HWY_NOINLINE void refine(SortKey* keys, size_t count, SortKey* spare) {
  if (count <= kFewKeys) return sort_few(keys, count);
  constexpr size_t kMostBuckets = 4096;
  SortKey low = keys[0];
  SortKey high = low;
  for (size_t i = 0; i < count; ++i) {
    spare[i] = keys[i];
    low = keys[i] < low ? keys[i] : low;
    high = keys[i] > high ? keys[i] : high;
  }
  if (low == high) return;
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

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
