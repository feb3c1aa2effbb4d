// Follows an individual who has no matches of its own, from interval to interval until it fails.
#pragma once
#include "host/sample/quantiles/source.hpp"

namespace msmsim {

// rank_at(visit, alone) gives its rank in each interval in turn. `alone` is the quantile of one who
// has no cohort: a uniform, or the known quantile.
template <class RankAt>
void follow_without_cohort(const FollowUp& follow_up, std::size_t i, Ranking& ranking,
                           const RankAt& rank_at) {
  const Paths& paths = follow_up.paths();
  const OutcomeSeries& outcome = follow_up.compiled().outcome;
  const double* jitters = paths.values(follow_up.compiled().tabulated_jitter(), 0) + i;
  const double* thresholds = paths.values(outcome.threshold, 0) + i;
  const std::size_t step = paths.visit_step(outcome.jitter);
  const std::uint32_t intervals = follow_up.horizon(i).intervals;
  Rank* rank = ranking.ranks(i);
  std::uint32_t index = 0;
  for (; index < intervals; ++index, ++rank) {
    const std::uint32_t visit = follow_up.interval(i, index).visit;
    *rank = rank_at(visit, jitters[visit * step]);
    const auto stakes = [&] { return follow_up.stakes(i, visit); };
    if (follow_up.link().fails(*rank, thresholds[visit * step], stakes)) break;
  }
  ranking.batch.cohorts[i] = {.visits = intervals,
                              .survived = index,
                              .status = index < intervals ? Status::failed : Status::survived};
}

}  // namespace msmsim
