#include "host/sample/simulation/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "host/sample/simulation/subdistribution.hpp"
#include "kernels/follow.hpp"

namespace msmsim {

Sampler::Sampler(const CompiledModel& compiled, const Population& population,
                 const QuantileSource& source)
    : compiled_(compiled),
      source_(source),
      draws_matches_(source.draws_matches()),
      follow_up_(compiled, population) {}

void Sampler::sample(Range range) {
  follow_up_.plan(range);
  CohortBatch& batch = ranking_.batch;
  batch.stride = paths().stride();
  batch.cohorts.resize(range.count);
  batch.ranks.resize(range.count * batch.stride);
  ranking_.done = 0;
  try {
    source_.rank(follow_up_, ranking_);
  } catch (const InputError&) {
    // An earlier individual's error comes first, so that the batches do not decide which is shown.
    find_exits();
    throw;
  }
  find_exits();
}

void Sampler::find_exits() {
  exits_.clear();
  for (std::size_t i = 0; i < ranking_.done; ++i) {
    if (compiled_.model.outcome.is_subdistribution()) {
      check_subdistribution(follow_up_, i, ranking_.batch.cohorts[i], ranking_.ranks(i));
    }
    exits_.push_back(exit_of(i, failure_time(i)));
  }
}

// Infinite if the individual did not fail.
double Sampler::failure_time(std::size_t i) {
  const Cohort& cohort = ranking_.batch.cohorts[i];
  if (cohort.status != Status::failed) return HUGE_VAL;
  if (!ranking_.failure_times.empty()) return ranking_.failure_times[i];
  const Interval interval = follow_up_.interval(i, cohort.survived);
  if (!compiled_.model.outcome.risk.is_hazard) return interval.stop;
  const Rank& rank = ranking_.ranks(i)[cohort.survived];
  return follow_up_.hazard().time_of(i, interval,
                                     cumulative_hazard_at_failure(i, interval.visit, rank));
}

double Sampler::cumulative_hazard_at_failure(std::size_t i, std::uint32_t visit,
                                             const Rank& rank) const {
  const OutcomeSeries& outcome = compiled_.outcome;
  const auto value = [&](Series series) { return paths().values(series, visit)[i]; };
  if (follow_up_.rule() == FailureRule::quantile_threshold) {
    const GaussianDraw draw{.rho = value(outcome.dependence), .noise = value(outcome.noise)};
    return draw.cumulative_hazard(rank.quantile);
  }
  const double probability = value(outcome.probability);
  if (follow_up_.rule() == FailureRule::chance_by_odds) {
    // A uniform that fell below the individual's chance is uniform below it.
    return cumulative_hazard_of(probability * value(outcome.threshold) / rank.chance);
  }
  const double latent = follow_up_.copula().latent(value(outcome.dependence),
                                                   among_event_free(probability, rank.risk_ratio),
                                                   rank.quantile, value(outcome.threshold));
  return cumulative_hazard_of(latent / rank.risk_ratio);
}

Exit Sampler::exit_of(std::size_t i, double failure) {
  const Horizon& horizon = follow_up_.horizon(i);
  const Cohort& cohort = ranking_.batch.cohorts[i];
  const bool failed = failure <= horizon.time;
  if (!failed && horizon.cause == Horizon::Cause::fault) follow_up_.explain_fault(i);
  Exit exit{.visits = horizon.visits,
            .time = std::min(failure, horizon.time),
            .event = failed,
            .censored = !failed && horizon.cause == Horizon::Cause::censoring,
            .competing = !failed && horizon.cause == Horizon::Cause::competing,
            .restarted = cohort.restarted,
            .alone = draws_matches_ && cohort.matches == 0};
  if (!failed) return exit;
  exit.visits = follow_up_.interval(i, cohort.survived).visit + 1;
  while (exit.visits < horizon.visits && paths().start(i, exit.visits) < failure) ++exit.visits;
  return exit;
}

double Sampler::risk_quantile(std::size_t i, std::uint32_t visit) const {
  std::uint32_t index = std::min(visit, follow_up_.horizon(i).intervals - 1);
  while (follow_up_.interval(i, index).visit > visit) --index;
  return ranking_.ranks(i)[index].quantile;
}

}  // namespace msmsim
