#include "kernels/cpu/chances.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/chances.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/compress-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

using std::size_t;

// A gather is slower than the few permutations that a short table takes.
template <size_t kSize>
MSMSIM_LANES Floats entries_at(const float* table, Word places) {
  if constexpr (kSize <= kStep) {
    return from_bits<float>(lanes_at(to_bits(Floats::load(table)), places & (kStep - 1)));
  } else if constexpr (kSize > 8 * kStep) {
    return hn::GatherIndex(Tag<float>(), table,
                           hn::BitCast(hn::RebindToSigned<Tag<float>>(), places.raw));
  } else {
    const Word within = places & (kSize / 2 - 1);
    return select(places == within, entries_at<kSize / 2>(table, within),
                  entries_at<kSize / 2>(table + kSize / 2, within));
  }
}

// A binary search. The `kChoices` levels that a step may meet start at middles[kChoices].
template <size_t kChoices>
MSMSIM_LANES void search(const float* middles, Floats score, Word& level, Floats& low,
                         Floats& high) {
  const Floats middle = entries_at<kChoices>(middles + kChoices, level);
  const Mask<float> is_above = middle <= score;
  low = select(is_above, middle, low);
  high = select(is_above, high, middle);
  level = select(is_above, level + level + 1, level + level);
  if constexpr (2 * kChoices + 1 < ScoreLevels::kCount) {
    search<2 * kChoices>(middles, score, level, low, high);
  }
}

void find_normal_quantiles(const ScoreLevels& levels, const float* scores, size_t count,
                           float* quantiles) {
  constexpr size_t kGaps = ScoreLevels::kCount - 1;
  float middles[kGaps] = {};
  for (size_t choices = 1, half = kGaps / 2; half > 0; choices *= 2, half /= 2) {
    for (size_t i = 0; i < choices; ++i) middles[choices + i] = levels.scores[(2 * i + 1) * half];
  }
  for (size_t i = 0; i < count; i += kStep) {
    const Floats score = Floats::load(scores + i);
    Word level = 0;
    Floats low = levels.scores.front();
    Floats high = levels.scores.back();
    search<1>(middles, score, level, low, high);
    const Floats beyond = select(high > low, (score - low) / (high - low), 0);
    const Floats steps =
        to_real(level) + at_most(at_least(beyond, -kFurthestSteps), kFurthestSteps);
    (steps * levels.step + levels.lowest_z).store(quantiles + i);
  }
  for (size_t i = 0; i < count; i += kStep) pnorm(Floats::load(quantiles + i)).store(quantiles + i);
}

void apply_copula(const Copula& copula, float* values, size_t count) {
  for (size_t i = 0; i < count; i += kStep) {
    const Floats below = Floats::load(values + i);
    const Floats above = Floats(1) - below;
    failure_chance(copula, at_most(below, above), below < above).store(values + i);
  }
}

void apply_copulas(const OwnCopulas& copulas, float* values, size_t count) {
  for (size_t i = 0; i < count; i += kStep) {
    const CopulaOf<Floats> own{Floats::load(copulas.levels + i),
                               Floats::load(copulas.strengths + i),
                               Floats::load(copulas.sharpnesses + i), copulas.family};
    const Floats tail = Floats::load(values + i);
    failure_chance(own, abs(tail), tail >= 0).store(values + i);
  }
}

ExpectedFailures expose(float* __restrict at_risk, const float* __restrict chances, size_t count) {
  constexpr size_t kSums = 16;
  double sums[3][kSums] = {};
  const auto add = [&](size_t member, size_t lane) HWY_ATTR {
    const float failing = at_risk[member] * chances[member];
    sums[0][lane] += at_risk[member];
    sums[1][lane] += failing;
    sums[2][lane] += failing * chances[member];
    // Rounding what is negligible to 0 keeps slow subnormal numbers away.
    at_risk[member] = (at_risk[member] - failing + 1e-12F) - 1e-12F;
  };
  size_t first = 0;
  // A fixed count lets the compiler use vectors.
  for (; first + kSums <= count; first += kSums) {
    for (size_t lane = 0; lane < kSums; ++lane) add(first + lane, lane);
  }
  for (size_t lane = 0; first + lane < count; ++lane) add(first + lane, lane);
  ExpectedFailures total;
  for (size_t lane = 0; lane < kSums; ++lane) {
    total = {total.at_risk + sums[0][lane], total.failures + sums[1][lane],
             total.squares + sums[2][lane]};
  }
  return total;
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(find_normal_quantiles);
HWY_EXPORT(apply_copula);
HWY_EXPORT(apply_copulas);
HWY_EXPORT(expose);

void find_normal_quantiles(const ScoreLevels& levels, std::span<const float> scores,
                           float* quantiles) {
  HWY_DYNAMIC_DISPATCH(find_normal_quantiles)(levels, scores.data(), scores.size(), quantiles);
}

void apply_copula(const Copula& copula, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(apply_copula)(copula, values.data(), values.size());
}

void apply_copulas(const OwnCopulas& copulas, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(apply_copulas)(copulas, values.data(), values.size());
}

ExpectedFailures expose(std::span<float> at_risk, const float* chances) {
  return HWY_DYNAMIC_DISPATCH(expose)(at_risk.data(), chances, at_risk.size());
}
}  // namespace msmsim::cpu
#endif
