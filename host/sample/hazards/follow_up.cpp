#include "host/sample/hazards/follow_up.hpp"

#include <algorithm>
#include <cmath>

#include "host/compile/gaussian.hpp"

namespace msmsim {

FollowUp::FollowUp(const CompiledModel& compiled, const Population& population)
    : compiled_(compiled),
      paths_(compiled, population),
      // Odds belong to a whole interval, so a part of one is not enough for them.
      hazard_(paths_, compiled.outcome_curve, compiled.outcome.risk,
              compiled.link.kind == FailureLink::Kind::odds_ratios ? HUGE_VAL : population.until),
      competing_(paths_, compiled.competing_curve, {}),
      censoring_(paths_, compiled.censoring_curve, {}),
      link_(compiled.link, compiled.model.outcome.link()) {}

void FollowUp::plan(Range range) {
  paths_.draw(range);
  plan_drawn({0, range.count});
}

void FollowUp::redraw() {
  paths_.redraw();
  if (compiled_.model.dependencies.fed_back()) plan_drawn({0, paths_.size()});
}

void FollowUp::extend(std::size_t i, std::uint32_t visit) {
  paths_.redraw({i, 1}, visit);
  plan_drawn({i, 1});
}

void FollowUp::finish_visit(std::size_t i, std::uint32_t visit) {
  paths_.redraw({i, 1}, visit);
  if (paths_.path(i).visits == visit) paths_.explain_fault(i);
}

void FollowUp::plan_drawn(Range individuals) {
  make_room();
  for (std::size_t i = individuals.first; i < individuals.end(); ++i) {
    find_end(i);
    if (compiled_.model.competing) find_competing_event(i);
    if (compiled_.model.censoring) find_censoring(i);
    find_intervals(i);
  }
  find_chances(individuals);
}

void FollowUp::plan(const StandIns& stand_ins) {
  paths_.draw(stand_ins);
  make_room();
  for (std::size_t i = 0; i < paths_.size(); ++i) {
    find_end(i);
    find_intervals(i);
  }
  find_chances({0, paths_.size()});
}

void FollowUp::plan(const Branches& branches) {
  paths_.draw(branches);
  first_open_ = branches.visit;
  first_computed_ = branches.computes_past ? 0 : branches.visit;
  make_room();
  for (std::size_t i = 0; i < paths_.size(); ++i) {
    find_end(i);
    if (compiled_.model.competing && branches.may_leave) find_competing_event(i);
    find_intervals(i);
  }
  find_chances({0, paths_.size()});
}

void FollowUp::make_room() {
  chain_.clear();
  horizons_.resize(paths_.size());
  if (!compiled_.paths_have_chances) intervals_.resize(paths_.size() * paths_.stride());
}

void FollowUp::find_intervals(std::size_t i) {
  horizons_[i].intervals = horizons_[i].visits;
  if (intervals_.empty()) return;
  cut_intervals(i);
  if (!compiled_.is_event_driven) find_exposures(i);
}

void FollowUp::find_end(std::size_t i) {
  const Path& path = paths_.path(i);
  Horizon& horizon = horizons_[i];
  horizon = {
      .cause = path.ending == Path::Ending::complete ? Horizon::Cause::end : Horizon::Cause::fault,
      .time = path.visits > 0 ? paths_.stop(i, path.visits - 1) : 0,
      .visits = path.visits};
  if (const double until = paths_.population().until; path.visits > 0 && horizon.time >= until) {
    std::uint32_t visits = path.visits;
    while (visits > 1 && paths_.stop(i, visits - 2) >= until) --visits;
    horizon = {.cause = Horizon::Cause::end, .time = paths_.stop(i, visits - 1), .visits = visits};
  }
}

void FollowUp::find_competing_event(std::size_t i) {
  if (compiled_.model.competing->is<HazardRate>()) {
    return find_leaving(i, {.cause = Horizon::Cause::competing,
                            .risk = *compiled_.model.competing,
                            .drawn = compiled_.outcome.competing,
                            .curve = compiled_.competing_curve ? &competing_ : nullptr});
  }
  Horizon& horizon = horizons_[i];
  for (std::uint32_t visit = first_open_; visit < horizon.visits; ++visit) {
    if (paths_.singles(compiled_.outcome.competing, visit)[i] == 0) continue;
    horizon = {
        .cause = Horizon::Cause::competing, .time = paths_.stop(i, visit), .visits = visit + 1};
  }
}

void FollowUp::find_censoring(std::size_t i) {
  find_leaving(i, {.cause = Horizon::Cause::censoring,
                   .risk = *compiled_.model.censoring,
                   .drawn = compiled_.outcome.censoring,
                   .curve = compiled_.censoring_curve ? &censoring_ : nullptr});
}

void FollowUp::find_leaving(std::size_t i, const WayOut& way) {
  Horizon& horizon = horizons_[i];
  double cumulative = 0;
  for (std::uint32_t visit = first_open_; visit < horizon.visits; ++visit) {
    const Interval interval{.visit = visit,
                            .start = paths_.start(i, visit),
                            .stop = paths_.stop(i, visit),
                            .hazard_before = cumulative};
    const Exposure exposure = way.curve != nullptr ? way.curve->exposure(i, interval) : Exposure();
    cumulative += exposure.value;
    const double time = leaving_time(i, way, interval, exposure.value);
    // At one time, the competing event comes before the loss.
    const bool is_first =
        horizon.cause == Horizon::Cause::competing ? time < horizon.time : time <= horizon.time;
    if (time <= interval.stop && is_first) {
      horizon = {.cause = way.cause, .time = time, .visits = visit + 1};
    } else if (exposure.reach != Exposure::Reach::whole && exposure.end <= horizon.time) {
      horizon = {.cause = Horizon::Cause::fault,
                 .time = exposure.end,
                 .visits = visit + (exposure.end > interval.start ? 1 : 0),
                 .hazard = way.curve,
                 .interval = interval};
    }
  }
}

// Infinite if the individual stays. `cumulative` is that of a hazard that varies.
double FollowUp::leaving_time(std::size_t i, const WayOut& way, const Interval& interval,
                              double cumulative) {
  const double drawn = paths_.values(way.drawn, interval.visit)[i];
  if (way.risk.is<Probability>()) return drawn != 0 ? interval.stop : HUGE_VAL;
  if (way.curve == nullptr) {
    return drawn < interval.stop - interval.start ? interval.start + drawn : HUGE_VAL;
  }
  return drawn < cumulative ? way.curve->time_of(i, interval, drawn) : HUGE_VAL;
}

// A treatment that is redrawn to the value that it had starts no interval. Such moments depend on
// the individual's confounders even under --do, so they would set it apart from its matches.
bool FollowUp::starts_interval(std::size_t i, std::uint32_t visit,
                               const ContinuousTime& time) const {
  if (visit == 0) return true;
  const CheckedModel& model = compiled_.model;
  const auto event = static_cast<Event>(paths_.values(compiled_.changes.next_event, visit - 1)[i]);
  if (event == Event::confounders) return !time.step;
  return event != Event::treatments ||
         std::ranges::any_of(model.variables, [&](const Variable& variable) {
           const Series series = compiled_.variables[model.index_of(variable)].value;
           return paths_.values(series, visit)[i] != paths_.values(series, visit - 1)[i];
         });
}

void FollowUp::cut_intervals(std::size_t i) {
  Horizon& horizon = horizons_[i];
  Interval* intervals = &intervals_[i * paths_.stride()];
  const ContinuousTime* time = compiled_.model.schedule->continuous();
  if (time == nullptr) {
    for (std::uint32_t visit = 0; visit < compiled_.model.visits(); ++visit) {
      intervals[visit] = {visit, paths_.start(i, visit), paths_.stop(i, visit)};
    }
    return;
  }
  horizon.intervals = 0;
  for (std::uint32_t visit = 0; visit < horizon.visits; ++visit) {
    if (starts_interval(i, visit, *time))
      intervals[horizon.intervals++] = {visit, paths_.start(i, visit)};
    intervals[horizon.intervals - 1].stop = std::min(paths_.stop(i, visit), horizon.time);
  }
}

void FollowUp::find_exposures(std::size_t i) {
  Horizon& horizon = horizons_[i];
  double cumulative = 0;
  for (std::uint32_t index = first_computed_; index < horizon.intervals; ++index) {
    Interval& current = intervals_[i * paths_.stride() + index];
    current.hazard_before = cumulative;
    const Exposure exposure = hazard_.exposure(i, current);
    if (exposure.reach != Exposure::Reach::whole) end_in_trouble(i, index, exposure);
    cumulative += exposure.value;
    // Trouble may have ended the follow-up before this interval.
    if (index < horizon.intervals) chain_.push_back(-exposure.value);
  }
}

// As chance_of() and failure_threshold() do, but with each function taken over the whole batch.
void FollowUp::find_chances(Range individuals) {
  const std::size_t count = chain_.size();
  if (count == 0) return;
  chain_.resize(count + cpu::kMostDoubles);
  const OutcomeSeries& outcome = compiled_.outcome;
  const auto step = [&](Op op, const auto& use) {
    cpu::apply_to_each(op, {chain_.data(), count});
    double* link = chain_.data();
    for (std::size_t i = individuals.first; i < individuals.end(); ++i) {
      for (std::uint32_t index = first_computed_; index < horizons_[i].intervals; ++index) {
        const std::uint32_t visit = interval(i, index).visit;
        use(*link++, [&](Series series) -> double& { return paths_.values(series, visit)[i]; });
      }
    }
  };
  step(Op::expm1,
       [&](double& link, const auto& value) { link = value(outcome.probability) = 0 - link; });
  if (link_.kind() != FailureLink::Kind::solved_copula) return;
  step(Op::qnorm, [&](double& link, const auto& value) {
    value(outcome.probit) = link;
    link = threshold_probit(value(outcome.dependence), value(outcome.noise), link);
  });
  if (compiled_.additions.nobody_fails) return;
  step(Op::pnorm, [&](double link, const auto& value) { value(outcome.threshold) = link; });
}

// It is an error only for an individual who lives that long.
void FollowUp::end_in_trouble(std::size_t i, std::uint32_t index, const Exposure& exposure) {
  const Interval troubled = interval(i, index);
  Horizon& horizon = horizons_[i];
  const bool is_usable = exposure.reach == Exposure::Reach::enough;
  const double time = is_usable ? exposure.end : troubled.start;
  if (is_usable && time >= horizon.time) return;
  std::uint32_t visits = troubled.visit + (is_usable ? 1 : 0);
  while (visits < horizon.visits && paths_.start(i, visits) < time) ++visits;
  const bool is_asked_about = !is_usable || time < paths_.population().until;
  horizon = {.cause = is_asked_about ? Horizon::Cause::fault : Horizon::Cause::end,
             .time = time,
             .visits = visits,
             .intervals = index + (is_usable ? 1 : 0),
             .hazard = &hazard_,
             .interval = troubled};
}

void FollowUp::explain_fault(std::size_t i) {
  const Horizon& horizon = horizons_[i];
  if (horizon.hazard != nullptr) horizon.hazard->explain_trouble(i, horizon.interval);
  paths_.explain_fault(i);
}

Stakes FollowUp::stakes(std::size_t i, std::uint32_t visit) const {
  const OutcomeSeries& outcome = compiled_.outcome;
  const auto value = [&](Series series) { return paths_.values(series, visit)[i]; };
  return {.probability = value(outcome.probability),
          .dependence = value(outcome.dependence),
          .noise = value(outcome.noise),
          .threshold = value(outcome.threshold),
          .score = paths_.singles(outcome.ranking, visit)[i]};
}

double FollowUp::probability_by(std::size_t i, std::uint32_t index, double time) {
  const Interval within = interval(i, index);
  if (time >= within.stop) return paths_.values(compiled_.outcome.probability, within.visit)[i];
  if (compiled_.model.outcome.risk().is<Probability>()) return 0;
  return chance_of(hazard_.cumulative_until(i, within, time));
}

double FollowUp::chance_of_leaving(std::size_t i, std::uint32_t visit, Horizon::Cause cause) {
  const bool is_loss = cause == Horizon::Cause::censoring;
  const std::optional<Risk>& risk = is_loss ? compiled_.model.censoring : compiled_.model.competing;
  if (!risk) return 0;
  const Interval whole{visit, paths_.start(i, visit), paths_.stop(i, visit)};
  if (risk->varies_between_visits())
    return chance_of((is_loss ? censoring_ : competing_).cumulative(i, whole));
  const OutcomeSeries& outcome = compiled_.outcome;
  const double stated =
      paths_.values(is_loss ? outcome.censoring_risk : outcome.competing_risk, visit)[i];
  return risk->is<Probability>() ? stated : chance_of(stated * (whole.stop - whole.start));
}

double FollowUp::failure_time(std::size_t i, std::uint32_t index, const Rank& rank) {
  const Interval within = interval(i, index);
  if (compiled_.model.outcome.risk().is<Probability>()) return within.stop;
  return hazard_.time_of(i, within, link_.cumulative_hazard(rank, stakes(i, within.visit)));
}

Visit FollowUp::visit_of(std::size_t i, std::uint32_t visit) const {
  const OutcomeSeries& outcome = compiled_.outcome;
  const auto value = [&](Series series) { return paths_.values(series, visit)[i]; };
  Visit described{.jitter = value(outcome.jitter),
                  .threshold = value(outcome.threshold),
                  .probability = value(outcome.probability),
                  .score = paths_.singles(outcome.ranking, visit)[i]};
  if (link_.kind() == FailureLink::Kind::odds_ratios) return described;
  const bool is_solved = link_.kind() == FailureLink::Kind::solved_copula;
  const double level = is_solved ? value(outcome.probit) : link_.level(described.probability);
  described.copula = link_.for_matches(value(outcome.dependence), level);
  return described;
}

Cohort FollowUp::fresh_cohort(std::size_t i) const {
  Cohort cohort = paths_.cohort(i);
  cohort.visits = horizons_[i].intervals;
  return cohort;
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
    // Most rings hold one value, and a division for each would show at a small m.
    std::uint32_t place = ring.length == 1 ? 0 : visit % ring.length;
    for (std::uint32_t lag = 0; lag < ring.length; ++lag) {
      coefficients[ring.first + place] =
          lag <= visit ? paths_.singles(ring.series, visit - lag)[i] : 0;
      place = (place == 0 ? ring.length : place) - 1;
    }
  }
}

}  // namespace msmsim
