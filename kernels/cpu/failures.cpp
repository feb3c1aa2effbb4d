#include "kernels/cpu/failures.hpp"

#include <bit>

#include "kernels/lanes/scalar.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/failures.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/compress-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

using std::size_t;
using std::uint32_t;

// Gathers the unsettled ranks of many groups, which are too few to fill a vector one at a time.
class UnsettledRanks {
 public:
  MSMSIM_LANES UnsettledRanks(const RankDraws& draws, uint32_t* failing_bits)
      : draws_(draws), failing_bits_(failing_bits) {}

  MSMSIM_LANES void add(uint32_t rank, float low, float high) {
    ranks_[count_] = rank;
    lows_[count_] = low;
    highs_[count_] = high;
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

uint32_t draw_failing_places(uint32_t matches, uint32_t own_rank, const Copula& copula,
                             const CohortKey& key, uint32_t visit, uint32_t* bits) {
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

  // The ranks above the individual's move down by one.
  bits[groups] = 0;
  size_t failures = 0;
  for (uint32_t group = 0; group < groups; ++group) {
    failures += hwy::PopCount(bits[group]);
    if (group < own_rank / 32) continue;
    const uint32_t staying = group == own_rank / 32 ? (1U << own_rank % 32) - 1 : 0;
    bits[group] = (bits[group] & staying) | (bits[group] & ~staying) >> 1 | bits[group + 1] << 31;
  }
  return static_cast<uint32_t>(failures);
}

// One search would wait for each gather, so a whole run of scores takes each step together.
void find_normal_quantiles(const ScoreLevels& levels, const float* scores, size_t count,
                           float* quantiles) {
  const hn::RebindToSigned<Tag<float>> indices;
  const auto score_at = [&](Floats level) HWY_ATTR -> Floats {
    return hn::GatherIndex(Tag<float>(), levels.scores.data(), hn::ConvertTo(indices, level.raw));
  };
  float* found = quantiles;
  for (size_t i = 0; i < count; i += kStep) Floats(0).store(found + i);
  for (size_t step = levels.scores.size() / 2; step > 0; step /= 2) {
    for (size_t i = 0; i < count; i += kStep) {
      const Floats level = Floats::load(found + i);
      select(score_at(level + step) <= Floats::load(scores + i), level + step, level)
          .store(found + i);
    }
  }
  for (size_t i = 0; i < count; i += kStep) {
    const Floats level = Floats::load(found + i);
    const Floats low = score_at(level);
    const Floats high = score_at(level + 1);
    const Floats beyond = select(high > low, (Floats::load(scores + i) - low) / (high - low), 0);
    const Floats steps = level + at_most(at_least(beyond, -kFurthestSteps), kFurthestSteps);
    pnorm(steps * levels.step + levels.lowest_z).store(quantiles + i);
  }
}

void apply_copula(const Copula& copula, float* values, size_t count) {
  for (size_t i = 0; i < count; i += kStep) {
    const Floats below = Floats::load(values + i);
    const Floats above = Floats(1) - below;
    failure_chance(copula, at_most(below, above), below < above).store(values + i);
  }
}

void split_matches(const uint32_t* bits, uint32_t matches, uint32_t* set, uint32_t* clear) {
  for (size_t first = 0; first < matches; first += 32) {
    set = append_set_bits(bits[first / 32], first, set);
    clear = append_set_bits(~bits[first / 32], first, clear);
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
HWY_EXPORT(draw_failing_places);
HWY_EXPORT(find_normal_quantiles);
HWY_EXPORT(apply_copula);
HWY_EXPORT(split_matches);
HWY_EXPORT(draw_words);

std::uint32_t draw_failing_places(std::uint32_t matches, std::uint32_t own_rank,
                                  const Copula& copula, const CohortKey& key, std::uint32_t visit,
                                  std::uint32_t* places) {
  return HWY_DYNAMIC_DISPATCH(draw_failing_places)(matches, own_rank, copula, key, visit, places);
}

void find_normal_quantiles(const ScoreLevels& levels, std::span<const float> scores,
                           float* quantiles) {
  HWY_DYNAMIC_DISPATCH(find_normal_quantiles)(levels, scores.data(), scores.size(), quantiles);
}

void apply_copula(const Copula& copula, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(apply_copula)(copula, values.data(), values.size());
}

void split_matches(const std::uint32_t* bits, std::uint32_t matches, std::uint32_t* set,
                   std::uint32_t* clear) {
  HWY_DYNAMIC_DISPATCH(split_matches)(bits, matches, set, clear);
}

void draw_words(const CohortKey& key, std::uint32_t visit, std::uint32_t site,
                std::span<std::uint32_t> words) {
  HWY_DYNAMIC_DISPATCH(draw_words)(key, visit, site, words.data(), words.size());
}
}  // namespace msmsim::cpu
#endif
