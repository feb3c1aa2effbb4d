#include "host/sample/simulation/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "host/sample/hazards/subdistribution.hpp"

namespace msmsim {

Sampler::Sampler(const CompiledModel& compiled, const Population& population,
                 const QuantileSource& source, const std::deque<PredictionSource>& predictions)
    : compiled_(compiled),
      source_(source),
      draws_matches_(source.draws_matches()),
      follow_up_(compiled, population) {
  for (const PredictionSource& prediction : predictions)
    predictors_.emplace_back(prediction, population);
}

void Sampler::sample(Range range) {
  follow_up_.plan(range);
  ranking_.make_room(paths());
  try {
    source_.rank(follow_up_, ranking_);
  } catch (const InputError&) {
    // An earlier individual's error comes first, so that the batches do not decide which is shown.
    find_exits();
    throw;
  }
  find_exits();
  if (compiled_.ranks_endpoints() || compiled_.model.dependencies.fed_back()) measure_endpoints();
  if (!predictors_.empty()) predict();
}

void Sampler::measure_endpoints() {
  follow_up_.redraw();
  for (std::size_t i = 0; i < exits_.size(); ++i) {
    if (paths().path(i).visits < exits_[i].visits)
      follow_up_.finish_visit(i, paths().path(i).visits);
  }
}

double Sampler::endpoint_value(const CompiledEndpoint& endpoint, std::size_t i,
                               std::uint32_t visit) const {
  const Exit& exit = exits_[i];
  const bool is_there =
      visit + 1 < exit.visits || (visit < exit.visits && !exit.event && !exit.censored &&
                                  !exit.competing && exit.time >= paths().stop(i, visit));
  if (!is_there || paths().values(endpoint.measured, visit)[i] == 0) return NAN;
  return paths().values(compiled_.variables[endpoint.variable].value, visit)[i];
}

void Sampler::predict() {
  std::vector<std::uint32_t> visits(exits_.size());
  std::ranges::transform(exits_, visits.begin(), &Exit::visits);
  for (RiskPredictor& predictor : predictors_) predictor.predict({paths(), visits});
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
  return follow_up_.failure_time(i, cohort.survived, ranking_.ranks(i)[cohort.survived]);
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

std::uint32_t Sampler::interval_at(std::size_t i, std::uint32_t visit) const {
  std::uint32_t index = std::min(visit, follow_up_.horizon(i).intervals - 1);
  while (follow_up_.interval(i, index).visit > visit) --index;
  return index;
}

double Sampler::failure_chance(std::size_t i, std::uint32_t visit, double until) {
  const std::uint32_t index = interval_at(i, visit);
  return follow_up_.link().mean_chance(ranking_.ranks(i)[index],
                                       follow_up_.stakes(i, follow_up_.interval(i, index).visit),
                                       follow_up_.probability_by(i, index, until));
}

}  // namespace msmsim
