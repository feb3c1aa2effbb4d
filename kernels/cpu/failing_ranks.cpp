#include "kernels/cpu/failing_ranks.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/failing_ranks.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/compress-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

using std::size_t;
using std::uint32_t;

// The groups of ranks of as many visits as a vector has lanes, numbered in one series.
class RankSeries {
 public:
  MSMSIM_LANES RankSeries(const FailingRanks::Request& request, size_t first, uint32_t* bits)
      : request_(request),
        first_visit_(request.first_visit + first),
        visits_(std::min(kStep, request.copulas.size() - first)),
        groups_(request.groups()),
        bits_(bits + first * groups_) {
    for (size_t i = 0; i < visits_; ++i) {
      const Copula& copula = request.copulas[first + i];
      levels_[i] = copula.level;
      strengths_[i] = copula.strength;
      sharpnesses_[i] = copula.sharpness;
    }
  }

  MSMSIM_LANES void draw() {
    const size_t count = size_t{visits_} * groups_;
    const uint32_t size = request_.size;
    const uint32_t last_ranks = size % 32 == 0 ? ~0U : (1U << size % 32) - 1;
    for (size_t first = 0; first < count; first += kStep) {
      const Word numbers = Word::counting_from(first);
      const Word visit = visit_of(numbers);
      const Word group = numbers - visit * groups_;
      const Screening screened = screen_ranks(group, draws_at(visit));
      const Word held =
          select(group < groups_ - 1, Word(~0U), select(group < groups_, last_ranks, 0));
      (screened.failing & held).store(bits_ + first);
      list_unsettled(first, screened.unsettled & held, screened.low, screened.high);
      if (unsettled_ >= kSettledTogether) settle();
    }
    settle();
  }

 private:
  static constexpr size_t kSettledTogether = 256;
  static constexpr size_t kRoom = kSettledTogether + 34 * kStep;

  // From the first of the series.
  MSMSIM_LANES Word visit_of(Word numbers) const {
    if (visits_ == 1) return 0;
    return to_words(at_most((to_real(numbers) + 0.5F) * (1.0F / groups_), visits_ - 1));
  }

  MSMSIM_LANES RankDraws draws_at(Word visit) const {
    const auto of = [&](const float* values) HWY_ATTR -> Floats {
      return from_bits<float>(lanes_at(to_bits(Floats::load(values)), visit));
    };
    return {request_.size,
            {of(levels_), of(strengths_), of(sharpnesses_), request_.copulas[0].family},
            request_.key,
            visit + first_visit_};
  }

  MSMSIM_LANES void list_unsettled(size_t first, Word unsettled, Floats low, Floats high) {
    HWY_ALIGN uint32_t open[kStep];
    HWY_ALIGN float lows[kStep];
    HWY_ALIGN float highs[kStep];
    unsettled.store(open);
    low.store(lows);
    high.store(highs);
    size_t listed = unsettled_;
    for (uint32_t left = bits_of(Tag<float>(), (!(unsettled == 0)).raw); left != 0;
         left &= left - 1) {
      const int lane = std::countr_zero(left);
      MSMSIM_UNROLL
      for (size_t i = 0; i < 32; i += kStep) {
        Floats(lows[lane]).store(lows_ + listed + i);
        Floats(highs[lane]).store(highs_ + listed + i);
      }
      listed = append_set_bits(open[lane], 32 * (first + lane), ranks_ + listed) - ranks_;
    }
    unsettled_ = listed;
  }

  MSMSIM_LANES Word rank_in(Word visit, size_t listed) const {
    return Word::load(ranks_ + listed) - visit * (32 * groups_);
  }

  HWY_NOINLINE void settle() {
    const size_t count = std::exchange(unsettled_, 0);
    Word(0).store(ranks_ + count);
    Floats(0).store(lows_ + count);
    Floats(0).store(highs_ + count);
    HWY_ALIGN float jitters[kRoom];
    HWY_ALIGN float withins[kRoom];
    HWY_ALIGN uint32_t fails[kRoom];
    // Two short loops overlap their iterations far better than one long one.
    for (size_t i = 0; i < count; i += kStep) {
      const Word visit = visit_of(Word::load(ranks_ + i) >> 5);
      const RankUniforms uniforms = uniforms_of_rank(rank_in(visit, i), draws_at(visit));
      uniforms.jitter.store(jitters + i);
      uniforms.within.store(withins + i);
    }
    for (size_t i = 0; i < count; i += kStep) {
      const Word visit = visit_of(Word::load(ranks_ + i) >> 5);
      const Mask<float> failing =
          rank_fails(rank_in(visit, i), {Floats::load(jitters + i), Floats::load(withins + i)},
                     Floats::load(lows_ + i), Floats::load(highs_ + i), draws_at(visit));
      select(failing, Word(1), 0).store(fails + i);
    }
    for (size_t i = 0; i < count; ++i) bits_[ranks_[i] / 32] |= fails[i] << ranks_[i] % 32;
  }

  HWY_ALIGN float levels_[kStep] = {};
  HWY_ALIGN float strengths_[kStep] = {};
  HWY_ALIGN float sharpnesses_[kStep] = {};
  // Of the ranks that screening left unsettled, which are too few to fill a vector group by group.
  HWY_ALIGN uint32_t ranks_[kRoom];
  HWY_ALIGN float lows_[kRoom];
  HWY_ALIGN float highs_[kRoom];
  size_t unsettled_ = 0;
  const FailingRanks::Request& request_;
  uint32_t first_visit_, visits_, groups_;
  uint32_t* bits_;
};

void draw_ranks(const FailingRanks::Request& request, uint32_t* bits) {
  for (size_t first = 0; first < request.copulas.size(); first += kStep) {
    RankSeries(request, first, bits).draw();
  }
}

// The individual's rank goes, and those above it move down by one.
uint32_t ranks_to_places(const uint32_t* ranks, uint32_t groups, uint32_t own_rank,
                         uint32_t* places) {
  size_t failures = 0;
  for (uint32_t group = 0; group < groups; ++group) {
    const uint32_t next = group + 1 < groups ? ranks[group + 1] : 0;
    const auto below = std::clamp<std::int64_t>(std::int64_t{own_rank} - 32 * group, 0, 32);
    const auto staying = static_cast<uint32_t>((std::uint64_t{1} << below) - 1);
    places[group] = (ranks[group] & staying) | ((ranks[group] >> 1 | next << 31) & ~staying);
    failures += hwy::PopCount(places[group]);
  }
  places[groups] = 0;
  return static_cast<uint32_t>(failures);
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(draw_ranks);
HWY_EXPORT(ranks_to_places);

bool FailingRanks::has_drawn(const Cohort& cohort, const Copula& copula) const {
  const std::uint32_t index = cohort.visit - drawn_.first_visit;
  return drawn_.size == cohort.matches + 1 && drawn_.key == cohort.key &&
         index < drawn_.copulas.size() && drawn_.copulas[index] == copula;
}

void FailingRanks::draw(const Cohort& cohort, const Copula& copula) {
  // More would be wasted on those who fail early.
  constexpr std::size_t kGroupsTogether = 64, kMostVisits = 16;
  drawn_.size = cohort.matches + 1;
  drawn_.key = cohort.key;
  drawn_.first_visit = cohort.visit;
  drawn_.copulas.assign(1, copula);
  const std::size_t together = std::min(kGroupsTogether / drawn_.groups(), kMostVisits);
  const std::size_t end = std::min(expected_.size(), cohort.visit + together);
  for (std::size_t visit = cohort.visit + 1; visit < end; ++visit) {
    drawn_.copulas.push_back(expected_[visit].copula);
  }
  HWY_DYNAMIC_DISPATCH(draw_ranks)(drawn_, bits_.reserve(drawn_.copulas.size() * drawn_.groups()));
}

std::uint32_t FailingRanks::find_places(const Cohort& cohort, const Copula& copula,
                                        std::uint32_t own_rank, std::uint32_t* places) {
  if (!has_drawn(cohort, copula)) draw(cohort, copula);
  const std::uint32_t groups = drawn_.groups();
  const std::uint32_t* ranks =
      bits_.data() + std::size_t{cohort.visit - drawn_.first_visit} * groups;
  return HWY_DYNAMIC_DISPATCH(ranks_to_places)(ranks, groups, own_rank, places);
}
}  // namespace msmsim::cpu
#endif
