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

// Gathers the unsettled ranks of many groups, which are too few to fill a vector one at a time.
class UnsettledRanks {
 public:
  MSMSIM_LANES UnsettledRanks(const RankDraws& draws, uint32_t* failing_bits)
      : draws_(draws), failing_bits_(failing_bits) {}

  MSMSIM_LANES void add(uint32_t rank, float low, float high) {
    ranks_[count_] = rank, lows_[count_] = low, highs_[count_] = high;
    if (++count_ == kStep) settle();
  }

  HWY_NOINLINE void settle() {
    if (count_ == 0) return;
    HWY_ALIGN uint32_t fails[kStep];
    select(rank_fails(Word::load(ranks_), Floats::load(lows_), Floats::load(highs_), draws_),
           Word(1), 0)
        .store(fails);
    for (size_t i = 0; i < count_; ++i) failing_bits_[ranks_[i] / 32] |= fails[i] << ranks_[i] % 32;
    count_ = 0;
  }

 private:
  HWY_ALIGN uint32_t ranks_[kStep] = {};
  HWY_ALIGN float lows_[kStep] = {};
  HWY_ALIGN float highs_[kStep] = {};
  size_t count_ = 0;
  const RankDraws& draws_;
  uint32_t* failing_bits_;
};

uint32_t list_failing_places(uint32_t matches, uint32_t own_rank, const Copula& copula,
                             const CohortKey& key, uint32_t visit, uint32_t* bits,
                             uint32_t* places) {
  const RankDraws draws{matches + 1, copula, key, visit};
  const uint32_t groups = matches / kRanksInGroup + 1;
  UnsettledRanks unsettled(draws, bits);
  for (uint32_t first = 0; first < groups; first += kStep) {
    HWY_ALIGN uint32_t open[kStep];
    HWY_ALIGN float lows[kStep];
    HWY_ALIGN float highs[kStep];
    const Screening screened = screen_ranks(Word::counting_from(first), draws);
    screened.failing.store(bits + first);
    screened.unsettled.store(open), screened.low.store(lows), screened.high.store(highs);
    for (uint32_t i = 0; i < kStep && first + i < groups; ++i) {
      const uint32_t held = ranks_of_matches(first + i, draws.size, own_rank);
      bits[first + i] &= held;
      for (uint32_t left = open[i] & held; left != 0; left &= left - 1) {
        unsettled.add((first + i) * kRanksInGroup + std::countr_zero(left), lows[i], highs[i]);
      }
    }
  }
  unsettled.settle();
  uint32_t* end = places;
  for (size_t group = 0; group < groups; ++group) {
    if (bits[group] != 0) end = append_set_bits(bits[group], group * kRanksInGroup, end);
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
#pragma GCC unroll 4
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

// Sums and differences of these are finite, though a score may not be.
MSMSIM_LANES float bounded(float score) { return std::clamp(score, -1e37F, 1e37F); }

// Equal slices of the scores' range. Any rising function would be right; this one is quick, and
// leaves few keys in a bucket for most scores.
// With at least two, the scale is positive, so an infinite score gives no NaN.
struct Slices {
  float lowest, scale, last;
  Slices(float low, float high, size_t buckets) {
    lowest = bounded(low);
    const float range = bounded(high) - lowest;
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

// The matches that may hold a wanted place: all but the `skipped` lowest.
struct Candidates {
  float* scores;
  uint32_t* members;
  size_t count, skipped;
  float lowest;
};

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

MSMSIM_LANES Candidates keep_from(const Scores& scores, float lowest, RankingSpace& space) {
  const size_t count = scores.count;
  Candidates kept{space.scores.reserve(count), space.members.reserve(count), 0, 0, lowest};
  for (size_t i = 0; i < count; i += kStep) {
    const Floats score = Floats::load(scores.values + i);
    Mask<float> keep = !(score < lowest);
    if (HWY_UNLIKELY(i + kStep > count)) keep = keep && first_lanes<float>(count - i);
    Floats(hn::Compress(score.raw, keep.raw)).store(kept.scores + kept.count);
    Word(hn::Compress(Word::counting_from(i).raw, hn::RebindMask(Word::D(), keep.raw)))
        .store(kept.members + kept.count);
    kept.count += hn::CountTrue(Tag<float>(), keep.raw);
  }
  kept.skipped = count - kept.count;
  return kept;
}

// A counting sort. Bucket b is left in the places from edges[b] to edges[b + 1].
MSMSIM_LANES void distribute(const uint32_t* buckets, const SortKey* keys, size_t count,
                             uint32_t* edges, size_t bucket_count, uint32_t* turns,
                             SortKey* bucketed) {
  std::memset(edges, 0, (bucket_count + 1) * sizeof *edges);
#pragma GCC unroll 4
  for (size_t i = 0; i < count; ++i) turns[i] = edges[buckets[i]]++;
  accumulate(edges, bucket_count + 1, 0);
#pragma GCC unroll 4
  for (size_t i = 0; i < count; ++i) bucketed[edges[buckets[i]] + turns[i]] = keys[i];
}

void find_holders(const Scores& scores, const Standing& standing, uint32_t* places, size_t wanted,
                  RankingSpace& space) {
  Candidates candidates = keep_from(scores, estimate_floor(scores, standing, places[0]), space);
  if (candidates.skipped > places[0]) candidates = keep_from(scores, standing.lowest, space);

  const size_t count = candidates.count;
  const size_t bucket_count = std::min<size_t>(count * 3 / 4 + 2, 1 << 22);
  auto* keys = reinterpret_cast<SortKey*>(space.keys.reserve(scores.count));
  auto* bucketed = reinterpret_cast<SortKey*>(space.bucketed.reserve(scores.count));
  uint32_t* edges = space.edges.reserve(scores.count);
  uint32_t* buckets = candidates.members;
  const Slices slices(candidates.lowest, standing.highest, bucket_count);
  for (size_t i = 0; i < count; i += kStep) {
    const Floats score = Floats::load(candidates.scores + i);
    hn::StoreInterleaved2(tie_order(Word::load(candidates.members + i), scores.ties).raw,
                          (score_order(score) ^ 0x80000000U).raw, Word::D(),
                          reinterpret_cast<uint32_t*>(keys + i));
    slices(score).store(buckets + i);
  }
  distribute(buckets, keys, count, edges, bucket_count, space.turns.reserve(scores.count),
             bucketed);
  std::fill_n(bucketed + count, kWindow, kLastKey);

  for (size_t i = 0; i < wanted; i += kStep) {
    (Word::load(places + i) - static_cast<uint32_t>(candidates.skipped)).store(places + i);
  }
  Selection selection(bucketed, keys);
  for (uint32_t *place = places, *last = places + wanted; place < last;) {
    const uint32_t bucket = slices(bucketed[*place]);
    place = selection.resolve(edges[bucket], edges[bucket + 1], place, last);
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
                                  std::uint32_t* bits, std::uint32_t* places) {
  return HWY_DYNAMIC_DISPATCH(list_failing_places)(matches, own_rank, copula, key, visit, bits,
                                                   places);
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
