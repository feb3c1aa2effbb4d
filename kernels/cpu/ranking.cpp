#include "kernels/cpu/ranking.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "kernels/lanes/scalar.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/ranking.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

using std::size_t;
using std::uint32_t;
using std::uint64_t;
using Floats = Lanes<float>;
using Word = Words<float>;
constexpr size_t kStep = kWidth<float>;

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

// Appends first + i for each set bit i. May write a vector past the end.
MSMSIM_LANES uint32_t* append_set_bits(uint32_t bits, size_t first, uint32_t* list) {
  const Word lane_bit = hn::Shl(Word(1).raw, Word::counting_from(0).raw);
  for (size_t i = 0; i < 32; i += kStep) {
    const auto set = hn::TestBit(Word(bits >> i).raw, lane_bit.raw);
    Word(hn::Compress(Word::counting_from(first + i).raw, set)).store(list);
    list += hn::CountTrue(Word::D(), set);
  }
  return list;
}

uint32_t list_failing_places(uint32_t matches, uint32_t own_rank, const Copula& copula,
                             const CohortKey& key, uint32_t visit, uint32_t* places) {
  const size_t groups = matches / kRanksInGroup + 1;
  uint32_t* end = places;
  for (size_t first = 0; first < groups; first += kStep) {
    HWY_ALIGN uint32_t bits[kStep];
    failing_ranks(Word::counting_from(first), matches + 1, copula, key, visit).store(bits);
    for (size_t group = first; group < first + kStep && group < groups; ++group) {
      uint32_t failing = bits[group - first];
      if (group == own_rank / kRanksInGroup) failing &= ~(1U << own_rank % kRanksInGroup);
      if (group == groups - 1) failing &= ~0U >> (31 - matches % kRanksInGroup);
      end = append_set_bits(failing, group * kRanksInGroup, end);
    }
  }
  for (uint32_t* place = places; place < end; place += kStep) {
    const Word rank = Word::load(place);
    select(Word(own_rank) < rank, rank - 1, rank).store(place);
  }
  return static_cast<uint32_t>(end - places);
}

// Keys are the score's order, then the tie order, as signed numbers, which every target compares.
using SortKey = std::int64_t;
constexpr SortKey kLastKey = std::numeric_limits<SortKey>::max();
constexpr size_t kWindow = 8;

// The key in place `place` of the sorted window.
MSMSIM_LANES SortKey pick_from_window(const SortKey* window, size_t place) {
  const hn::CappedTag<SortKey, kWindow> tag;
  auto picked = hn::Zero(tag);
  for (size_t part = 0; part < kWindow; part += hn::MaxLanes(tag)) {
    const auto keys = hn::LoadU(tag, window + part);
    auto below = hn::Set(tag, static_cast<SortKey>(place));
    MSMSIM_UNROLL
    for (size_t i = 0; i < kWindow; ++i) {
      below = hn::Add(below, hn::VecFromMask(tag, hn::Lt(hn::Set(tag, window[i]), keys)));
    }
    picked = hn::Or(picked, hn::IfThenElseZero(hn::Eq(below, hn::Zero(tag)), keys));
  }
  return hn::GetLane(hn::SumOfLanes(tag, picked));
}

// Turns counts into the place where each bucket starts.
MSMSIM_LANES void accumulate(uint32_t* counts, size_t buckets, uint32_t first_place) {
  for (size_t b = 0; b < buckets; ++b) {
    const uint32_t count = counts[b];
    counts[b] = first_place;
    first_place += count;
  }
}

// `bucketed` holds the keys in order of bucket, and is refined where a wanted place falls in a
// crowded bucket. Each wanted place is replaced by the tie order of its holder.
class Selection {
 public:
  Selection(SortKey* bucketed, SortKey* spare) : bucketed_(bucketed), spare_(spare) {}

  // The keys in [begin, end) are one bucket. Returns the first wanted place beyond it.
  MSMSIM_LANES uint32_t* resolve(uint32_t begin, uint32_t end, uint32_t* wanted, uint32_t* last) {
    if (HWY_LIKELY(end - begin <= kWindow)) {
      // Whatever follows the bucket in the window is larger.
      *wanted = static_cast<uint32_t>(pick_from_window(bucketed_ + begin, *wanted - begin));
      return wanted + 1;
    }
    uint32_t* beyond = wanted;
    while (beyond < last && *beyond < end) ++beyond;
    refine(begin, end, wanted, beyond);
    return beyond;
  }

  // Splits a bucket evenly over the range of its keys, which narrows at every level.
  HWY_NOINLINE void refine(uint32_t begin, uint32_t end, uint32_t* wanted, uint32_t* last) {
    constexpr size_t kMaxBuckets = 2048;
    const auto [low, high] = key_range(begin, end);
    const int bucket_bits = std::bit_width(std::min<size_t>(end - begin, kMaxBuckets - 1));
    const int shift = std::max(0, static_cast<int>(std::bit_width(high - low)) - bucket_bits);
    const size_t buckets = ((high - low) >> shift) + 1;
    uint32_t edges[kMaxBuckets + 1];
    uint32_t* ends = edges + 1;
    std::memset(ends, 0, buckets * sizeof *ends);
    for (uint32_t i = begin; i < end; ++i) {
      spare_[i] = bucketed_[i];
      ++ends[(static_cast<uint64_t>(bucketed_[i]) - low) >> shift];
    }
    edges[0] = begin;
    accumulate(ends, buckets, begin);
    for (uint32_t i = begin; i < end; ++i) {
      bucketed_[ends[(static_cast<uint64_t>(spare_[i]) - low) >> shift]++] = spare_[i];
    }
    while (wanted < last) {
      const size_t bucket = (static_cast<uint64_t>(bucketed_[*wanted]) - low) >> shift;
      wanted = resolve(edges[bucket], ends[bucket], wanted, last);
    }
  }

 private:
  struct Range {
    uint64_t low, high;
  };
  MSMSIM_LANES Range key_range(uint32_t begin, uint32_t end) const {
    SortKey low = bucketed_[begin];
    SortKey high = low;
    for (uint32_t i = begin; i < end; ++i) {
      low = bucketed_[i] < low ? bucketed_[i] : low;
      high = bucketed_[i] > high ? bucketed_[i] : high;
    }
    return {static_cast<uint64_t>(low), static_cast<uint64_t>(high)};
  }

  SortKey* bucketed_;
  SortKey* spare_;
};

// Equal slices of the scores' range. Any rising function would be right; this one is quick, and
// leaves few keys in a bucket for most scores.
struct Slices {
  float lowest, scale, last;
  Slices(const Standing& standing, size_t buckets) {
    constexpr float kLimit = 1e37F;
    lowest = std::clamp(standing.lowest, -kLimit, kLimit);
    const float range = std::clamp(standing.highest, -kLimit, kLimit) - lowest;
    last = static_cast<float>(buckets - 1);
    scale = last / std::max(range, 1e-30F);
  }
  MSMSIM_LANES Word operator()(Floats score) const {
    return to_words(at_most(at_least((score - lowest) * scale, 0), last));
  }
  uint32_t operator()(SortKey key) const {
    const auto order = static_cast<uint32_t>(static_cast<uint64_t>(key) >> 32) ^ 0x80000000U;
    const float slice = (scalar::score_of_order(order).raw - lowest) * scale;
    return static_cast<uint32_t>(std::min(std::max(slice, 0.0F), last));
  }
};

void find_holders(const Scores& scores, const Standing& standing, uint32_t* places, size_t wanted,
                  RankingSpace& space) {
  const size_t count = scores.count;
  const size_t bucket_count = std::min<size_t>(count + 1, 1 << 22);
  auto* keys = reinterpret_cast<SortKey*>(space.keys.reserve(count));
  auto* bucketed = reinterpret_cast<SortKey*>(space.bucketed.reserve(count));
  uint32_t* buckets = space.buckets.reserve(count);
  uint32_t* edges = space.counts.reserve(bucket_count + 1);
  uint32_t* ends = edges + 1;
  const Slices slices(standing, bucket_count);

  for (size_t i = 0; i < count; i += kStep) {
    const Floats score = Floats::load(scores.values + i);
    slices(score).store(buckets + i);
    hn::StoreInterleaved2(tie_order(Word::counting_from(i), scores.ties).raw,
                          (score_order(score) ^ 0x80000000U).raw, Word::D(),
                          reinterpret_cast<uint32_t*>(keys + i));
  }
  std::memset(edges, 0, (bucket_count + 1) * sizeof *edges);
  for (size_t i = 0; i < count; ++i) ++ends[buckets[i]];
  accumulate(ends, bucket_count, 0);
  for (size_t i = 0; i < count; ++i) bucketed[ends[buckets[i]]++] = keys[i];
  std::fill_n(bucketed + count, kWindow, kLastKey);

  Selection selection(bucketed, keys);
  for (uint32_t *place = places, *last = places + wanted; place < last;) {
    const uint32_t bucket = slices(bucketed[*place]);
    place = selection.resolve(edges[bucket], ends[bucket], place, last);
  }
  for (size_t i = 0; i < wanted; i += kStep) {
    member_of_tie_order(Word::load(places + i), scores.ties).store(places + i);
  }
}

void list_survivors(const uint32_t* failed_bits, uint32_t matches, uint32_t* survivors) {
  for (size_t first = 0; first < matches; first += 32) {
    survivors = append_set_bits(~failed_bits[first / 32], first, survivors);
  }
}

void draw_words(const CohortKey& key, uint32_t visit, uint32_t site, uint32_t* words,
                size_t count) {
  fill_words(key, visit, site, 0, count, words);
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(rank_individual);
HWY_EXPORT(list_failing_places);
HWY_EXPORT(find_holders);
HWY_EXPORT(list_survivors);
HWY_EXPORT(draw_words);

Standing rank_individual(const Scores& scores, float own_score) {
  return HWY_DYNAMIC_DISPATCH(rank_individual)(scores, own_score);
}

std::uint32_t list_failing_places(std::uint32_t matches, std::uint32_t own_rank,
                                  const Copula& copula, const CohortKey& key, std::uint32_t visit,
                                  std::uint32_t* places) {
  return HWY_DYNAMIC_DISPATCH(list_failing_places)(matches, own_rank, copula, key, visit, places);
}

void find_holders(const Scores& scores, const Standing& standing, std::span<std::uint32_t> places,
                  RankingSpace& space) {
  HWY_DYNAMIC_DISPATCH(find_holders)(scores, standing, places.data(), places.size(), space);
}

void list_survivors(const std::uint32_t* failed_bits, std::uint32_t matches,
                    std::uint32_t* survivors) {
  HWY_DYNAMIC_DISPATCH(list_survivors)(failed_bits, matches, survivors);
}

void draw_words(const CohortKey& key, std::uint32_t visit, std::uint32_t site,
                std::span<std::uint32_t> words) {
  HWY_DYNAMIC_DISPATCH(draw_words)(key, visit, site, words.data(), words.size());
}
}  // namespace msmsim::cpu
#endif
