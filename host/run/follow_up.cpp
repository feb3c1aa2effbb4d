#include "host/run/follow_up.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/evaluate.hpp"

namespace msmsim {

FollowUp::FollowUp(const CompiledModel& compiled, const Population& population)
    : compiled_(compiled),
      paths_(compiled, population),
      hazard_(paths_, compiled.outcome_curve, compiled.outcome.risk),
      censoring_(paths_, compiled.censoring_curve, {}),
      link_(compiled.model.outcome) {}

void FollowUp::plan(Range range) {
  const CheckedModel& model = compiled_.model;
  paths_.draw(range);
  horizons_.resize(range.count);
  if (model.changes) intervals_.resize(range.count * paths_.stride());
  for (std::size_t i = 0; i < range.count; ++i) {
    find_horizon(i);
    if (model.changes) cut_intervals(i);
    if ((model.changes || compiled_.outcome_curve) && !compiled_.is_event_driven()) find_chances(i);
  }
}

// Infinite if the individual stays.
double FollowUp::leaving_time(std::size_t i, const Interval& interval) {
  const double drawn = paths_.values(compiled_.outcome.censoring, interval.visit)[i];
  if (!compiled_.model.censoring->is_hazard) return drawn != 0 ? interval.stop : HUGE_VAL;
  if (!compiled_.censoring_curve) {
    return drawn < interval.stop - interval.start ? interval.start + drawn : HUGE_VAL;
  }
  return drawn < censoring_.cumulative(i, interval) ? censoring_.time_of(i, interval, drawn)
                                                    : HUGE_VAL;
}

void FollowUp::find_horizon(std::size_t i) {
  const Path& path = paths_.path(i);
  Horizon& horizon = horizons_[i];
  horizon = {path.ending == Path::Ending::complete ? Horizon::Cause::end : Horizon::Cause::fault,
             path.visits > 0 ? paths_.stop(i, path.visits - 1) : 0, path.visits};
  for (std::uint32_t visit = 0; compiled_.model.competing && visit < horizon.visits; ++visit) {
    if (paths_.singles(compiled_.outcome.competing, visit)[i] == 0) continue;
    horizon = {Horizon::Cause::competing, paths_.stop(i, visit), visit + 1};
  }
  for (std::uint32_t visit = 0; compiled_.model.censoring && visit < horizon.visits; ++visit) {
    const Interval interval{visit, paths_.start(i, visit), paths_.stop(i, visit)};
    try {
      const double time = leaving_time(i, interval);
      // At a visit time, the competing event comes before the loss.
      if (time <= interval.stop &&
          (horizon.cause != Horizon::Cause::competing || time < horizon.time)) {
        horizon = {Horizon::Cause::censoring, time, visit + 1};
      }
    } catch (const InputError&) {
      horizon = {Horizon::Cause::fault, interval.start, visit, 0, std::current_exception()};
    }
  }
  horizon.intervals = horizon.visits;
}

// A treatment that is redrawn to the value that it had starts no interval. Such moments depend on
// the individual's confounders even under --do, so they would set it apart from its matches.
bool FollowUp::starts_interval(std::size_t i, std::uint32_t visit) const {
  if (visit == 0) return true;
  const CheckedModel& model = compiled_.model;
  const auto event = static_cast<Event>(paths_.values(compiled_.changes.next_event, visit - 1)[i]);
  if (event == Event::confounders) return !model.changes->step;
  return event != Event::treatments ||
         std::ranges::any_of(model.variables, [&](const Variable& variable) {
           const Series series = compiled_.variables[model.index_of(variable)].value;
           return paths_.values(series, visit)[i] != paths_.values(series, visit - 1)[i];
         });
}

void FollowUp::cut_intervals(std::size_t i) {
  Horizon& horizon = horizons_[i];
  Interval* intervals = &intervals_[i * paths_.stride()];
  horizon.intervals = 0;
  for (std::uint32_t visit = 0; visit < horizon.visits; ++visit) {
    if (starts_interval(i, visit)) intervals[horizon.intervals++] = {visit, paths_.start(i, visit)};
    intervals[horizon.intervals - 1].stop = std::min(paths_.stop(i, visit), horizon.time);
  }
}

void FollowUp::find_chances(std::size_t i) {
  const OutcomeSeries& outcome = compiled_.outcome;
  Horizon& horizon = horizons_[i];
  for (std::uint32_t index = 0; index < horizon.intervals; ++index) {
    const Interval current = interval(i, index);
    const auto value = [&](Series series) -> double& {
      return paths_.values(series, current.visit)[i];
    };
    try {
      value(outcome.probability) = chance_of(hazard_.cumulative(i, current));
    } catch (const InputError&) {
      horizon = {Horizon::Cause::fault, current.start, current.visit, index,
                 std::current_exception()};
      return;
    }
    if (compiled_.model.outcome.judges_chance()) continue;
    value(outcome.probit) = evaluate(Op::qnorm, value(outcome.probability));
    value(outcome.threshold) =
        CopulaDraw{value(outcome.dependence), value(outcome.noise)}.threshold(
            value(outcome.probit));
  }
}

void FollowUp::explain_fault(std::size_t i) {
  if (horizons_[i].error) std::rethrow_exception(horizons_[i].error);
  paths_.explain_fault(i);
}

Visit FollowUp::visit_of(std::size_t i, std::uint32_t visit) const {
  const OutcomeSeries& outcome = compiled_.outcome;
  const auto value = [&](Series series) { return paths_.values(series, visit)[i]; };
  Visit made{value(outcome.jitter), value(outcome.threshold), value(outcome.probability),
             paths_.singles(outcome.ranking, visit)[i]};
  if (!compiled_.model.outcome.odds_ratios.empty()) return made;
  made.copula = link_.for_matches(value(outcome.dependence), compiled_.model.outcome.judges_chance()
                                                                 ? link_.level(made.probability)
                                                                 : value(outcome.probit));
  return made;
}

void FollowUp::write_coefficients(std::size_t i, std::uint32_t visit, const Interval& last,
                                  float* coefficients) const {
  using From = Coefficient::From;
  for (const auto& [series, from] : compiled_.cohort->coefficients) {
    *coefficients++ =
        from == From::last_length
            ? static_cast<float>(last.stop - last.start)
            : paths_.singles(series, from == From::this_visit ? visit : last.visit)[i];
  }
  for (const Ring& ring : compiled_.cohort->rings) {
    for (std::uint32_t lag = 0; lag < ring.length; ++lag) {
      coefficients[ring.first + (visit + ring.length - lag) % ring.length] =
          lag <= visit ? paths_.singles(ring.series, visit - lag)[i] : 0;
    }
  }
}

}  // namespace msmsim
