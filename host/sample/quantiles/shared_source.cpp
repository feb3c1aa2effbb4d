#include "host/sample/quantiles/shared_source.hpp"

#include <algorithm>
#include <array>

#include "host/sample/quantiles/without_cohort.hpp"
#include "host/sample/tables/refinement.hpp"

namespace msmsim {
namespace {

// Finds an individual's ranks some visits ahead, which is faster than one at a time.
class RanksAhead {
 public:
  RanksAhead(const Grid& grid, const FollowUp& follow_up)
      : compiled_(grid.compiled()),
        follow_up_(follow_up),
        neighbours_(grid),
        scores_(compiled_.tabulated_score()),
        jitters_(compiled_.tabulated_jitter()) {}

  void start(std::size_t i) {
    i_ = i;
    first_ = end_ = 0;
    fault_ = nullptr;
    neighbours_.start(follow_up_.paths(), i);
  }

  // For each visit in turn.
  Rank at(std::uint32_t visit) {
    if (visit == end_ && fault_ == nullptr) look_ahead();
    if (visit == end_) std::rethrow_exception(*fault_);
    return ranks_[visit - first_];
  }

 private:
  static constexpr std::size_t kMost = ScoreDistribution::kMostLookUps;

  void look_ahead() {
    const Paths& paths = follow_up_.paths();
    const OutcomeSeries& outcome = compiled_.outcome;
    // Odds take a search, which is not to be wasted on visits that are never reached.
    const bool has_odds = compiled_.link.kind == FailureLink::Kind::odds_ratios;
    first_ = end_;
    const std::size_t last =
        std::min<std::size_t>(follow_up_.horizon(i_).intervals, first_ + (has_odds ? 1 : kMost));
    std::size_t count = 0;
    for (; end_ < last; ++end_) {
      fault_ = neighbours_.advance();
      if (fault_ != nullptr) break;
      Rank& rank = ranks_[end_ - first_];
      rank = Rank::anywhere(paths.values(jitters_, end_)[i_]);
      rank.risk_ratio = neighbours_.risk_ratio();
      rank.staying = neighbours_.staying();
      if (neighbours_.scores().empty()) continue;
      if (has_odds)
        rank.base_odds = neighbours_.base_odds(paths.values(outcome.probability, end_)[i_]);
      look_ups_[count] = {.parts = neighbours_.scores(),
                          .may_have_atoms = neighbours_.may_have_atoms(),
                          .score = paths.singles(scores_, end_)[i_],
                          .jitter = rank.quantile};
      looked_up_[count++] = &rank;
    }
    ScoreDistribution::find_in_blends(std::span(look_ups_).first(count));
    for (std::size_t j = 0; j < count; ++j) {
      const ScoreDistribution::LookUp& found = look_ups_[j];
      looked_up_[j]->quantile = found.quantile;
      looked_up_[j]->room_below = static_cast<float>(found.jitter * found.tied);
      looked_up_[j]->room_above = static_cast<float>((1 - found.jitter) * found.tied);
    }
  }

  const CompiledModel& compiled_;
  const FollowUp& follow_up_;
  Neighbours neighbours_;
  Series scores_, jitters_;
  std::size_t i_ = 0;
  std::uint32_t first_ = 0, end_ = 0;          // the visits that have ranks
  const std::exception_ptr* fault_ = nullptr;  // of the visit after them
  std::array<Rank, kMost> ranks_;
  std::array<ScoreDistribution::LookUp, kMost> look_ups_{};
  std::array<Rank*, kMost> looked_up_{};
};

}  // namespace

SharedSource::SharedSource(const SourceContext& context)
    : grid_(context.compiled, context.population, context.range, context.threads,
            context.make_planner),
      accuracy_(build_until_accurate(grid_, context.threads)) {}

void SharedSource::rank(FollowUp& follow_up, Ranking& ranking) const {
  RanksAhead ranks(grid_, follow_up);
  for (std::size_t& i = ranking.done; i < follow_up.paths().size(); ++i) {
    ranks.start(i);
    follow_without_cohort(follow_up, i, ranking,
                          [&](std::uint32_t visit, double /*alone*/) { return ranks.at(visit); });
  }
}

}  // namespace msmsim
