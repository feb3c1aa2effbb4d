// Follows an individual who has no matches of its own, from interval to interval until it fails.
#pragma once
#include <algorithm>

#include "host/sample/quantiles/source.hpp"
#include "kernels/follow.hpp"

namespace msmsim {

// rank_at(visit, plain) gives its rank in each interval in turn. `plain` is that of one who is
// alone: a uniform or its known quantile, and the MSM's own chance.
template <class RankAt>
void follow_without_cohort(const FollowUp& follow_up, std::size_t i, Ranking& ranking,
                           const RankAt& rank_at) {
  const Paths& paths = follow_up.paths();
  const OutcomeSeries& outcome = follow_up.compiled().outcome;
  const FailureRule rule = follow_up.rule();
  const bool has_visits = !follow_up.compiled().model.changes;
  const double* jitters = paths.values(outcome.jitter, 0) + i;
  const double* thresholds = paths.values(outcome.threshold, 0) + i;
  const double* probabilities = paths.values(outcome.probability, 0) + i;
  const std::size_t step = paths.visit_step(outcome.jitter);
  const std::uint32_t intervals = follow_up.horizon(i).intervals;
  Rank* rank = ranking.ranks(i);
  std::uint32_t index = 0;
  for (; index < intervals; ++index, ++rank) {
    const std::uint32_t visit = has_visits ? index : follow_up.interval(i, index).visit;
    const double probability = probabilities[visit * step];
    *rank = rank_at(visit, Rank{.quantile = jitters[visit * step], .chance = probability});
    if (rule == FailureRule::chance_by_copula) {
      rank->chance = follow_up.copula().chance(paths.values(outcome.dependence, visit)[i],
                                               among_event_free(probability, rank->risk_ratio),
                                               rank->quantile);
    }
    // A known quantile may be 0 itself, and must still be able to fail.
    const double judged =
        rule == FailureRule::quantile_threshold ? std::max(rank->quantile, 1e-300) : rank->chance;
    if (judged > thresholds[visit * step]) break;
  }
  ranking.batch.cohorts[i] = {.visits = intervals,
                              .survived = index,
                              .status = index < intervals ? Status::failed : Status::survived};
}

}  // namespace msmsim
