// A counting sort brings each score near its place, and exchanges of neighbours finish the work.
#include "kernels/cpu/sorting.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/sorting.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/counting_sort-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

// Orders keys 0 and 1, 2 and 3, and so on.
MSMSIM_LANES void order_pairs(uint32_t* keys, size_t count) {
#if HWY_TARGET == HWY_SCALAR
  for (size_t i = 0; i < count; i += 2) {
    if (keys[i + 1] < keys[i]) std::swap(keys[i], keys[i + 1]);
  }
#else
  for (size_t i = 0; i < count; i += kStep) {
    const auto own = Word::load(keys + i).raw;
    const auto other = hn::Shuffle2301(own);
    Word(hn::OddEven(hn::Max(own, other), hn::Min(own, other))).store(keys + i);
  }
#endif
}

void sort_between(const float* scores, size_t count, const Standing& range, SortingSpace& space) {
  // A large cohort takes two rounds, each of which fits the cache.
  const Slices slices(count <= 1 << 17 ? count : 1 << 10, range.lowest, range.highest);
  uint32_t* keys = space.keys.reserve(count);
  uint32_t* buckets = space.buckets.reserve(count);
  uint32_t* edges = space.edges.reserve(slices.count);
  uint32_t* crowded = space.crowded.reserve(slices.count);
  uint32_t* sorted = space.sorted.reserve(count);
  for (size_t i = 0; i < count; i += kStep) {
    const Floats score = Floats::load(scores + i);
    score_order(score).store(keys + i);
    slices.of(score).store(buckets + i);
  }
  const uint32_t* end = distribute(
      keys, count, [=](size_t i) { return buckets[i]; }, slices.count, edges + 1, crowded, sorted);
  for (const uint32_t* b = crowded; b < end; ++b) {
    refine(sorted + edges[*b], edges[*b + 1] - edges[*b], keys);
  }
  std::fill_n(sorted + count, kStep + 1, ~0U);
  // As many rounds as a bucket that was not refined may have keys.
  for (uint32_t round = 0; round <= kReach; ++round) order_pairs(sorted + round % 2, count);
}

// After sort_between(). Most keys lie within a few places of the start of their bucket.
void tails_of_sorted(const float* scores, size_t count, uint32_t size, const uint32_t* words,
                     float* tails, SortingSpace& space) {
  constexpr size_t kWindow = 8;
  const hn::CappedTag<uint32_t, kWindow> tag;
  uint32_t* keys = space.keys.data();
  uint32_t* below = space.below.reserve(count);
  uint32_t* equal = space.equal.reserve(count);
  uint32_t* sorted = space.sorted.data();
  const uint32_t* edges = space.edges.data();
  const uint32_t* buckets = space.buckets.data();
  std::fill_n(sorted + count, kWindow, ~0U);
  for (size_t i = 0; i < count; i += kStep) score_order(Floats::load(scores + i)).store(keys + i);
  for (size_t i = 0; i < count; ++i) {
    const uint32_t first = edges[buckets[i]];
    const uint32_t key = keys[i];
    size_t lower = 0;
    for (size_t j = 0; j < kWindow; j += hn::Lanes(tag)) {
      lower += hn::CountTrue(tag, hn::Lt(hn::LoadU(tag, sorted + first + j), hn::Set(tag, key)));
    }
    below[i] = first + static_cast<uint32_t>(lower);
    if (HWY_UNLIKELY(lower == kWindow)) {
      below[i] = static_cast<uint32_t>(
          std::lower_bound(sorted + first, sorted + edges[buckets[i] + 1], key) - sorted);
    }
  }
  // The keys make way for the number of ties from each place on.
  for (size_t i = 0; i < count; i += kStep) Word(1).store(keys + i);
  for (size_t end = (count + kStep - 1) / kStep * kStep; end > 0; end -= kStep) {
    const size_t first = end - kStep;
    if (!any(Word::load(sorted + first) == Word::load(sorted + first + 1))) continue;
    for (size_t i = std::min(end, count - 1); i-- > first;) {
      if (sorted[i] == sorted[i + 1]) keys[i] += keys[i + 1];
    }
  }
#pragma GCC unroll 4
  for (size_t i = 0; i < count; ++i) equal[i] = keys[below[i]];
  const auto whole = static_cast<float>(size);
  for (size_t i = 0; i < count; i += kStep) {
    const Floats under = to_real<float>(Word::load(below + i));
    const Floats tied = to_real<float>(Word::load(equal + i));
    const Floats jitter = (to_real<float>(Word::load(words + i) >> 9) + 0.5F) * 0x1p-23F;
    const Floats lower = (under + jitter * tied) / whole;
    const Floats upper = ((Floats(whole) - under - tied) + (Floats(1) - jitter) * tied) / whole;
    // Those beyond `size` get any valid value.
    select(lower < 0.5F, lower, select(upper > 0, -upper, Floats(0.25F))).store(tails + i);
  }
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(sort_between);
HWY_EXPORT(tails_of_sorted);

std::span<std::uint32_t> sort_scores(std::span<const float> scores, SortingSpace& space) {
  if (scores.empty()) return {};
  const Standing range =
      rank_individual({scores.data(), static_cast<std::uint32_t>(scores.size()), {}}, 0);
  HWY_DYNAMIC_DISPATCH(sort_between)(scores.data(), scores.size(), range, space);
  return {space.sorted.data(), scores.size()};
}

void find_tails(std::span<const float> scores, const Standing& range, std::uint32_t size,
                const std::uint32_t* words, float* tails, SortingSpace& space) {
  HWY_DYNAMIC_DISPATCH(sort_between)(scores.data(), scores.size(), range, space);
  HWY_DYNAMIC_DISPATCH(tails_of_sorted)(scores.data(), scores.size(), size, words, tails, space);
}
}  // namespace msmsim::cpu
#endif
