#include "host/sample/hazards/subdistribution.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace msmsim {

void require_room_to_fail(const FollowUp& follow_up, std::size_t i, std::uint32_t visit,
                          double probability, double risk_ratio) {
  if (!(probability * risk_ratio > 1)) return;
  const Model& model = follow_up.compiled().model;
  throw InputError(
      model.outcome.risk().formula().span,
      fmt::format("no such subdistribution MSM exists with this competing event: for {}, it has "
                  "{:.3g}% of the risk set fail, but only {:.3g}% of that set is event-free",
                  follow_up.paths().name(i, visit), 100 * probability, 100 / risk_ratio),
      fmt::format(
          "Those with the competing event stay in the risk set but cannot fail, so the "
          "event-free must fail in their place.\nLower the MSM or the competing "
          "probability, shorten the follow-up, or write estimand = \"cause-specific\".\nThe "
          "proportion is estimated from a cohort of {}, so in a narrow case more --matches may "
          "help.",
          model.matches.cohort_size()));
}

namespace {

// At a visit past the individual's exit, where an invalid value is no error.
double probability_beyond_exit(FollowUp& follow_up, std::size_t i, std::uint32_t visit) {
  const CompiledModel& compiled = follow_up.compiled();
  if (visit >= follow_up.paths().path(i).visits) return 0;
  if (!compiled.outcome_curve) {
    return follow_up.paths().values(compiled.outcome.probability, visit)[i];
  }
  try {
    return chance_of(follow_up.hazard().cumulative(i, follow_up.interval(i, visit)));
  } catch (const InputError&) {
    return 0;
  }
}

}  // namespace

void check_subdistribution(FollowUp& follow_up, std::size_t i, const Cohort& cohort,
                           const Rank* ranks) {
  const auto probability = [&](std::uint32_t visit) {
    return follow_up.paths().values(follow_up.compiled().outcome.probability, visit)[i];
  };
  for (std::uint32_t visit = 0; visit < std::min(cohort.survived + 1, cohort.visits); ++visit) {
    require_room_to_fail(follow_up, i, visit, probability(visit), ranks[visit].risk_ratio);
  }
  const Horizon& horizon = follow_up.horizon(i);
  if (cohort.status == Status::failed || horizon.cause != Horizon::Cause::competing ||
      horizon.time >= follow_up.paths().population().until) {
    return;
  }
  // The ratio is least if every failure is of one who would have had the competing event.
  const std::uint32_t last = cohort.visits - 1;
  require_room_to_fail(follow_up, i, last + 1, probability_beyond_exit(follow_up, i, last + 1),
                       ranks[last].risk_ratio * (1 - probability(last)) / ranks[last].staying);
}

}  // namespace msmsim
