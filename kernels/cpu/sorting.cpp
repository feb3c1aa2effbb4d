// A counting sort brings each score near its place, and exchanges of neighbours finish the work.
#include "kernels/cpu/sorting.hpp"

#include "kernels/cpu/ranking.hpp"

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

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(sort_between);

std::span<std::uint32_t> sort_scores(std::span<const float> scores, SortingSpace& space) {
  if (scores.empty()) return {};
  const Standing range =
      rank_individual({scores.data(), static_cast<std::uint32_t>(scores.size()), {}}, 0);
  HWY_DYNAMIC_DISPATCH(sort_between)(scores.data(), scores.size(), range, space);
  return {space.sorted.data(), scores.size()};
}
}  // namespace msmsim::cpu
#endif
