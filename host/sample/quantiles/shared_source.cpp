#include "host/sample/quantiles/shared_source.hpp"

#include "host/sample/quantiles/without_cohort.hpp"
#include "host/sample/tables/refinement.hpp"

namespace msmsim {

SharedSource::SharedSource(const SourceContext& context)
    : grid_(context.compiled, context.population, context.range, context.threads),
      accuracy_(build_until_accurate(grid_, context.threads)) {}

void SharedSource::rank(FollowUp& follow_up, Ranking& ranking) const {
  const Paths& paths = follow_up.paths();
  const CompiledModel& compiled = grid_.compiled();
  Neighbours neighbours(grid_);
  for (std::size_t& i = ranking.done; i < paths.size(); ++i) {
    neighbours.start(paths, i);
    follow_without_cohort(follow_up, i, ranking, [&](std::uint32_t visit, double jitter) {
      neighbours.advance();
      Rank rank{.quantile = jitter,
                .risk_ratio = neighbours.risk_ratio(),
                .staying = neighbours.staying()};
      if (neighbours.scores().empty()) return rank;
      const float score = paths.singles(compiled.outcome.ranking, visit)[i];
      rank.quantile = ScoreDistribution::quantile_in(neighbours.scores(), score, jitter);
      if (compiled.link.kind == FailureLink::Kind::odds_ratios) {
        rank.base_odds = neighbours.base_odds(paths.values(compiled.outcome.probability, visit)[i]);
      }
      return rank;
    });
  }
}

}  // namespace msmsim
