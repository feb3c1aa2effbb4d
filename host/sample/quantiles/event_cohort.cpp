#include "host/sample/quantiles/event_cohort.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "host/sample/quantiles/match_source.hpp"
#include "kernels/follow.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {
namespace {

class EventCohort {
 public:
  EventCohort(FollowUp& follow_up, cpu::Matches& matches);

  // Runs the cohort to its end, a restart included, and fills in the individual's rank at the start
  // of each of its own intervals. Returns the time of its failure, if it failed.
  double run(std::size_t i, Cohort& cohort, Rank* ranks);

 private:
  struct Change {
    double wait;
    std::uint32_t match;
  };

  void follow(std::size_t i, Cohort& cohort, Rank* ranks);
  Change next_change(const Cohort& cohort);
  bool individual_fails(std::size_t i, const Interval& interval, const Rank& rank,
                        const Stakes& stakes);
  // The signed tails of two uniforms: for the individual's jitter, and for its copula.
  scalar::Tails<double> next_tails(std::size_t i) {
    const Paths& paths = follow_up_.paths();
    const scalar::Source<double> source{.key = key_of(paths.population().seed),
                                        .member = paths.id(i),
                                        .group = paths.replicate(i),
                                        .visit = 0,
                                        .site = site::kIntervalCopula};
    return source.tails(copula_draws_++);
  }

  FollowUp& follow_up_;
  const CompiledModel& compiled_;
  const CohortPlan& plan_;
  cpu::Matches& matches_;
  std::vector<float> coefficients_;
  std::vector<double> rate_sums_;
  double reached_ = 0;  // the individual has survived to this time, or failed at it
  std::uint32_t copula_draws_ = 0;
};

EventCohort::EventCohort(FollowUp& follow_up, cpu::Matches& matches)
    : follow_up_(follow_up),
      compiled_(follow_up.compiled()),
      plan_(compiled_.cohort->plan),
      matches_(matches),
      coefficients_(plan_.coefficients) {
  matches_.use_coefficients(coefficients_.data(), 0);
}

double EventCohort::run(std::size_t i, Cohort& cohort, Rank* ranks) {
  reached_ = 0;
  copula_draws_ = 0;
  begin(cohort, plan_.rules.size);
  while (cohort.status == Status::running) {
    matches_.prepare(cohort);
    follow(i, cohort, ranks);
    if (cohort.status == Status::needs_restart) restart(cohort, plan_.rules);
  }
  return reached_;
}

// An interval's end is fixed before the copula is drawn, and every failure within it stands. To end
// it at the first failure, as the paper does, would raise the hazard.
void EventCohort::follow(std::size_t i, Cohort& cohort, Rank* ranks) {
  const Paths& paths = follow_up_.paths();
  const OutcomeSeries& outcome = compiled_.outcome;
  const IndividualLink& link = follow_up_.link();
  float& own_clock = coefficients_[plan_.own_value_of(plan_.clock_column)];
  std::uint64_t changes_left = std::uint64_t{compiled_.changes.limit} * cohort.matches;
  Interval last;
  double cumulative_hazard = 0;
  // The programs tell only visit 0 from the rest, so the salt gives each interval its own draws.
  for (std::uint32_t own_index = 0; cohort.status == Status::running;
       cohort.visit = 1, ++cohort.key.salt) {
    const Interval own = follow_up_.interval(i, own_index);
    Interval now{.visit = own.visit,
                 .start = last.stop,
                 .stop = last.stop < reached_ ? std::min(own.stop, reached_) : own.stop,
                 .hazard_before = cumulative_hazard};
    follow_up_.write_coefficients(i, own.visit, {last.visit, 0, last.stop}, coefficients_.data());
    if ((cohort.visit > 0 && !matches_.change_confounders(cohort)) ||
        !matches_.draw_confounders(cohort)) {
      cohort.status = Status::fault;
      return;
    }
    // A mark on the member that changes at the interval's end passes to its copies.
    if (const Change change = next_change(cohort); now.start + change.wait < now.stop) {
      now.stop = now.start + change.wait;
      matches_.column(plan_.clock_column)[change.match] = 1;
      if (changes_left-- == 0) cohort.status = Status::fault;
    } else if (now.stop == own.stop && own_index + 1 < cohort.visits) {
      const std::uint32_t before = follow_up_.interval(i, own_index + 1).visit - 1;
      own_clock = static_cast<Event>(paths.values(compiled_.changes.next_event, before)[i]) ==
                          Event::confounders
                      ? 1
                      : 0;
    }

    Hazard& hazard = follow_up_.hazard();
    const Exposure exposure = hazard.exposure(i, now);
    if (exposure.reach == Exposure::Reach::too_short) hazard.explain_trouble(i, now);
    cumulative_hazard += exposure.value;
    const double probability = chance_of(exposure.value);
    const double level = link.level(probability);
    const double dependence = paths.values(outcome.dependence, own.visit)[i];
    const float score = paths.singles(outcome.ranking, own.visit)[i];
    // After a restart, the individual is known to survive some intervals.
    const bool is_at_risk = now.start >= reached_;
    const auto tails = is_at_risk ? next_tails(i) : scalar::Tails<double>{0.5, 0.5};
    const Placing placing = place_by_score(matches_, cohort, score, scalar::unit(tails.first).raw);
    if (is_at_risk) {
      const Rank rank{.quantile = placing.quantile};
      if (individual_fails(i, now, rank,
                           link.draw_stakes(probability, dependence, level, tails.second.raw))) {
        cohort.status = Status::failed;
      }
      if (now.start == own.start) {
        ranks[own_index] = rank;
        paths.values(outcome.probability, own.visit)[i] = probability;
      }
      cohort.survived = own_index;
    }
    if (cohort.status != Status::running) return;
    if (exposure.reach != Exposure::Reach::whole) {
      if (exposure.end < paths.population().until) hazard.explain_trouble(i, now);
      cohort.status = Status::survived;
    } else if (now.stop == own.stop && ++own_index == cohort.visits) {
      cohort.status = Status::survived;
    } else if (cohort.matches > 0) {
      const Copula copula = link.for_matches(dependence, level);
      renew(matches_, cohort, plan_.rules,
            lose_matches(matches_, cohort, plan_.rules, copula, placing.below, 0));
    }
    last = now;
  }
}

// The first change among the matches comes at their total rate, to each in proportion to its own.
EventCohort::Change EventCohort::next_change(const Cohort& cohort) {
  constexpr std::uint32_t kBlock = 16;
  const float* rates = matches_.column(compiled_.cohort->column_of(compiled_.changes.rate));
  rate_sums_.resize(1 + (cohort.matches + kBlock - 1) / kBlock);
  double total = 0;
  for (std::uint32_t first = 0; first < cohort.matches; first += kBlock) {
    double sum = 0;
    if (first + kBlock <= cohort.matches) {
      // Unrolled, the sums of several blocks overlap.
#pragma GCC unroll 16
      for (std::uint32_t i = 0; i < kBlock; ++i) sum += rates[first + std::size_t{i}];
    } else {
      sum = std::accumulate(rates + first, rates + cohort.matches, 0.0);
    }
    total += sum;
    rate_sums_[1 + first / kBlock] = total;
  }
  if (total == 0) return {HUGE_VAL, 0};
  const auto tails = scalar::Source<double>{.key = cohort.key.key,
                                            .member = 0,
                                            .group = cohort.key.salt,
                                            .visit = 0,
                                            .site = site::kConfounderWait}
                         .tails();
  const double target = scalar::unit(tails.second).raw * total;
  const auto block = std::lower_bound(rate_sums_.begin() + 1, rate_sums_.end(), target) - 1;
  auto match = static_cast<std::uint32_t>(block - rate_sums_.begin()) * kBlock;
  for (double sum = rates[match]; *block + sum < target;) sum += rates[++match];
  return {-scalar::log_of_unit(tails.first).raw / total, match};
}

bool EventCohort::individual_fails(std::size_t i, const Interval& interval, const Rank& rank,
                                   const Stakes& stakes) {
  const IndividualLink& link = follow_up_.link();
  const bool fails = link.fails(rank, stakes.threshold, [&] { return stakes; });
  reached_ = fails ? follow_up_.hazard().time_of(i, interval, link.cumulative_hazard(rank, stakes))
                   : interval.stop;
  return fails;
}

}  // namespace

void EventDrivenSource::rank(FollowUp& follow_up, Ranking& ranking) const {
  const auto matches = workspaces_.borrow_or_make(follow_up.compiled().cohort->plan);
  EventCohort events(follow_up, *matches);
  ranking.failure_times.resize(follow_up.paths().size());
  for (std::size_t& i = ranking.done; i < follow_up.paths().size(); ++i) {
    Cohort& cohort = ranking.batch.cohorts[i];
    const auto run = [&] {
      cohort = follow_up.fresh_cohort(i);
      const double reached = events.run(i, cohort, ranking.ranks(i));
      ranking.failure_times[i] = cohort.status == Status::failed ? reached : HUGE_VAL;
    };
    run();
    if (cohort.status == Status::fault) explain_fault_of_match(follow_up, i, *matches, run);
  }
}

}  // namespace msmsim
