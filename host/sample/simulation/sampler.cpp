#include "host/sample/simulation/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "host/sample/paths/fault.hpp"
#include "host/sample/simulation/subdistribution.hpp"
#include "kernels/follow.hpp"

namespace msmsim {

Sampler::Sampler(const CompiledModel& compiled, const Population& population, CohortEngine* engine,
                 const Tables* tables)
    : compiled_(compiled), engine_(engine), tables_(tables), follow_up_(compiled, population) {
  if (compiled.is_event_driven()) event_cohort_.emplace(follow_up_);
}

void Sampler::sample(Range range) {
  follow_up_.plan(range);
  batch_.stride = paths().stride();
  batch_.cohorts.resize(range.count);
  batch_.ranks.resize(range.count * batch_.stride);
  if (engine_ != nullptr) {
    describe_cohorts();
    engine_->run(batch_);
  }
  exits_.clear();
  const bool by_chance = compiled_.model.outcome.judges_chance();
  for (std::size_t i = 0; i < range.count; ++i) {
    if (event_cohort_) {
      exits_.push_back(exit_of(i, follow_events(i)));
      continue;
    }
    if (engine_ == nullptr) {
      by_chance ? follow_without_cohort<true>(i) : follow_without_cohort<false>(i);
    }
    if (batch_.cohorts[i].status == Status::fault) {
      // Every back end draws the same numbers, so the CPU can explain a fault of any.
      cpu::Matches matches(compiled_.cohort->plan);
      explain_fault_of_match(i, matches, [&] { matches.run(batch_, i); });
    }
    if (compiled_.model.outcome.is_subdistribution()) {
      check_subdistribution(follow_up_, i, batch_.cohorts[i], ranks(i));
    }
    exits_.push_back(exit_of(i, failure_time(i)));
  }
}

Cohort Sampler::fresh_cohort(std::size_t i) const {
  Cohort cohort = paths().cohort(i);
  cohort.visits = follow_up_.horizon(i).intervals;
  return cohort;
}

void Sampler::describe_cohorts() {
  const std::size_t each = compiled_.cohort->plan.coefficients;
  batch_.visits.resize(batch_.ranks.size());
  batch_.coefficients.resize(batch_.ranks.size() * each);
  for (std::size_t i = 0; i < paths().size(); ++i) {
    batch_.cohorts[i] = fresh_cohort(i);
    Interval last;
    for (std::uint32_t index = 0; index < batch_.cohorts[i].visits; ++index) {
      const Interval interval = follow_up_.interval(i, index);
      const std::size_t place = i * batch_.stride + index;
      batch_.visits[place] = follow_up_.visit_of(i, interval.visit);
      follow_up_.write_coefficients(i, interval.visit, last, &batch_.coefficients[place * each]);
      last = interval;
    }
  }
}

// The risk quantile is known, is looked up in a table, or with no matches is a plain uniform.
template <bool kByChance>
void Sampler::follow_without_cohort(std::size_t i) {
  const OutcomeSeries& outcome = compiled_.outcome;
  const bool by_odds = kByChance && !compiled_.model.outcome.odds_ratios.empty();
  const double* jitters = paths().values(outcome.jitter, 0) + i;
  const double* thresholds = paths().values(outcome.threshold, 0) + i;
  const double* probabilities = paths().values(outcome.probability, 0) + i;
  const std::size_t step = paths().visit_step(outcome.jitter);
  const std::uint32_t intervals = follow_up_.horizon(i).intervals;
  Rank* rank = ranks(i);
  std::uint32_t index = 0;
  for (std::size_t history = Histories::kRoot; index < intervals; ++index, ++rank) {
    const std::uint32_t visit =
        compiled_.model.changes ? follow_up_.interval(i, index).visit : index;
    *rank = {jitters[visit * step], by_odds ? probabilities[visit * step] : 0};
    if (tables_ != nullptr) {
      history = tables_->histories().child(history, paths(), i, history_values_);
      *rank = tables_->rank(history, paths().singles(outcome.ranking, visit)[i], rank->quantile);
    }
    if (kByChance && !by_odds) {
      rank->chance = follow_up_.link().chance(
          paths().values(outcome.dependence, visit)[i],
          among_event_free(probabilities[visit * step], rank->risk_ratio), rank->quantile);
    }
    // A known quantile may be 0 itself, and must still be able to fail.
    if ((kByChance ? rank->chance : std::max(rank->quantile, 1e-300)) > thresholds[visit * step]) {
      break;
    }
  }
  batch_.cohorts[i] = {.visits = intervals,
                       .survived = index,
                       .status = index < intervals ? Status::failed : Status::survived};
}

double Sampler::follow_events(std::size_t i) {
  Cohort& cohort = batch_.cohorts[i] = fresh_cohort(i);
  const double time = event_cohort_->run(i, cohort, ranks(i));
  if (cohort.status == Status::fault) {
    explain_fault_of_match(i, event_cohort_->matches(),
                           [&] { event_cohort_->run(i, cohort, ranks(i)); });
  }
  return cohort.status == Status::failed ? time : HUGE_VAL;
}

void Sampler::explain_fault_of_match(std::size_t i, cpu::Matches& matches,
                                     const std::function<void()>& run) {
  const CheckedModel& model = compiled_.model;
  batch_.cohorts[i] = fresh_cohort(i);
  run();
  matches.inspect_fault(
      [&](std::span<const Instruction> code, const cpu::Tile& tile, std::size_t lane) {
        const std::string who = model.changes ? paths().name(i) : paths().name(i, tile.visit);
        explain_fault(code, tile, lane, compiled_.cohort->origins, "a match of " + who);
      });
  batch_.cohorts[i] = fresh_cohort(i);
  run();
  if (model.changes) reject_changes(*model.changes, "a match of " + paths().name(i));
  throw std::logic_error("a fault of a match of " + paths().name(i) + " did not recur on the CPU");
}

// Inverts the MSM at the individual's latent uniform. Infinite if it did not fail.
double Sampler::failure_time(std::size_t i) {
  const Cohort& cohort = batch_.cohorts[i];
  if (cohort.status != Status::failed) return HUGE_VAL;
  const Interval interval = follow_up_.interval(i, cohort.survived);
  if (!compiled_.model.outcome.risk.is_hazard) return interval.stop;
  return follow_up_.hazard().time_of(
      i, interval, cumulative_hazard_at_failure(i, interval.visit, ranks(i)[cohort.survived]));
}

double Sampler::cumulative_hazard_at_failure(std::size_t i, std::uint32_t visit,
                                             const Rank& rank) const {
  const OutcomeSeries& outcome = compiled_.outcome;
  const auto value = [&](Series series) { return paths().values(series, visit)[i]; };
  if (!compiled_.model.outcome.judges_chance()) {
    return CopulaDraw{value(outcome.dependence), value(outcome.noise)}.cumulative_hazard(
        rank.quantile);
  }
  const double probability = value(outcome.probability);
  if (!compiled_.model.outcome.odds_ratios.empty()) {
    // A uniform that fell below the individual's chance is uniform below it.
    return cumulative_hazard_of(probability * value(outcome.threshold) / rank.chance);
  }
  const double latent = follow_up_.link().latent(value(outcome.dependence),
                                                 among_event_free(probability, rank.risk_ratio),
                                                 rank.quantile, value(outcome.threshold));
  return cumulative_hazard_of(latent / rank.risk_ratio);
}

Exit Sampler::exit_of(std::size_t i, double failure) {
  const Horizon& horizon = follow_up_.horizon(i);
  const Cohort& cohort = batch_.cohorts[i];
  const bool failed = failure <= horizon.time;
  if (!failed && horizon.cause == Horizon::Cause::fault) follow_up_.explain_fault(i);
  Exit exit{horizon.visits,
            std::min(failure, horizon.time),
            failed,
            !failed && horizon.cause == Horizon::Cause::censoring,
            !failed && horizon.cause == Horizon::Cause::competing,
            cohort.restarted,
            (engine_ != nullptr || event_cohort_) && cohort.matches == 0};
  if (!failed) return exit;
  exit.visits = follow_up_.interval(i, cohort.survived).visit + 1;
  while (exit.visits < horizon.visits && paths().start(i, exit.visits) < failure) ++exit.visits;
  return exit;
}

double Sampler::risk_quantile(std::size_t i, std::uint32_t visit) const {
  std::uint32_t index = std::min(visit, follow_up_.horizon(i).intervals - 1);
  while (follow_up_.interval(i, index).visit > visit) --index;
  return batch_.ranks[i * batch_.stride + index].quantile;
}

}  // namespace msmsim
