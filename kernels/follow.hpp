// The matches algorithm, for both back ends. Step numbers are those of Seaman and Keogh, section 4.
#pragma once
#include <cstdint>

#include "kernels/cohort.hpp"
#include "kernels/lanes/scalar.hpp"
#include "kernels/odds.hpp"

namespace msmsim {

MSMSIM_PORTABLE void begin(Cohort& cohort, std::uint32_t size) {
  cohort.visit = 0;
  cohort.matches = cohort.origins = size - 1;
  cohort.risk_ratio = 1;
  cohort.status = cohort.visits > 0 ? Status::running : Status::survived;
}

// Step 13. The individual keeps `survived`, so it cannot fail again at those visits.
MSMSIM_PORTABLE void restart(Cohort& cohort, const CohortRules& rules) {
  cohort.key = cohort.restart_key;
  cohort.restarted = true;
  begin(cohort, rules.restart_size);
}

// The mean chance of failing among the event-free. The host refuses one that would pass 1. The
// ratio may be infinite.
MSMSIM_PORTABLE double among_event_free(double probability, float risk_ratio) {
  const double scaled = probability * risk_ratio;
  return probability == 0 ? 0 : scaled < 1 ? scaled : 1;
}

MSMSIM_PORTABLE Copula copula_for(const Cohort& cohort, const Visit& visit) {
  Copula copula = visit.copula;
  if (cohort.risk_ratio != 1) {
    copula.level = scalar::copula_level(
        copula.family, static_cast<float>(among_event_free(visit.probability, cohort.risk_ratio)));
  }
  return copula;
}

// A failure takes one member from both the risk set and the event-free, and a competing event from
// the second alone. Replacement then scales both alike.
MSMSIM_PORTABLE float next_risk_ratio(const Cohort& cohort, std::uint32_t failures,
                                      std::uint32_t leavers) {
  if (leavers == cohort.matches) return static_cast<float>(kInfinity);
  const double size = cohort.matches + 1;
  return static_cast<float>((cohort.risk_ratio * size - failures) / (size - leavers));
}

// Steps 11 and 12. A match with the competing event is replaced like one that failed.
template <class Matches>
MSMSIM_PORTABLE void renew(Matches& matches, Cohort& cohort, const CohortRules& rules,
                           std::uint32_t failures) {
  const std::uint32_t leavers = rules.competing != Competing::none && failures < cohort.matches
                                    ? matches.add_competing(cohort, failures)
                                    : failures;
  if (rules.competing == Competing::stays) {
    cohort.risk_ratio = next_risk_ratio(cohort, failures, leavers);
  }
  const bool may_restart = rules.replaces() && !cohort.restarted;
  if (leavers == cohort.matches) {
    cohort.matches = cohort.origins = 0;
  } else {
    if (leavers > 0) matches.overwrite_failed(cohort, leavers, rules.donors);
    if (!rules.replaces()) cohort.matches -= leavers;
    // One who leaves ends one origin at most, so most visits need no count.
    cohort.origins -= leavers < cohort.origins ? leavers : cohort.origins;
    if (may_restart && cohort.origins <= rules.restart_origins) {
      cohort.origins = matches.count_origins(cohort);
    }
  }
  if (may_restart && cohort.origins <= rules.restart_origins) cohort.status = Status::needs_restart;
}

// The share of the matches who would not have the competing event next. Where that is tiny, few
// individuals live to see the risk ratio that follows, so the host judges it from this.
template <class Matches>
MSMSIM_PORTABLE float staying_share(Matches& matches, const Cohort& cohort,
                                    const CohortRules& rules) {
  if (rules.competing != Competing::stays || cohort.matches == 0) return 1;
  return static_cast<float>(cohort.matches - matches.add_competing(cohort, 0)) /
         static_cast<float>(cohort.matches);
}

struct Placing {
  Rank rank;
  std::uint32_t below = 0;  // the matches below the individual
  double base_odds = 0;     // with odds ratios
};

// As a match at that rank would have it.
MSMSIM_CALLED float chance_at_rank(Copula copula, std::uint32_t rank, float jitter,
                                   std::uint32_t size) {
  return scalar::failure_level(rank, jitter, {size, copula, {}, 0}).raw / scalar::kLevels;
}

template <class Matches>
MSMSIM_PORTABLE Placing place_individual(Matches& matches, const Cohort& cohort,
                                         const CohortRules& rules, const Visit& visit) {
  const OddsRatios& odds = rules.odds;
  const std::uint32_t size = cohort.matches + 1;
  if (odds.levels == 0) {
    const std::uint32_t below = size > 1 ? matches.rank_individual(cohort, visit.score) : 0;
    const float chance = rules.judges_chance
                             ? chance_at_rank(copula_for(cohort, visit), below,
                                              static_cast<float>(visit.jitter), size)
                             : 0;
    return {{(below + visit.jitter) / size, chance, cohort.risk_ratio}, below};
  }
  if (size == 1) {
    return {
        {visit.jitter, among_event_free(visit.probability, cohort.risk_ratio), cohort.risk_ratio}};
  }
  const auto level = static_cast<std::uint32_t>(visit.score);
  const std::uint32_t* counts = matches.count_levels(cohort, level);
  std::uint32_t below = 0;
  for (std::uint32_t lower = 0; lower < level; ++lower) below += counts[lower];
  const double base_odds =
      solve_base_odds(odds, counts, among_event_free(visit.probability, cohort.risk_ratio));
  return {{(below + visit.jitter * counts[level]) / size, chance_at(odds, base_odds, level),
           cohort.risk_ratio},
          below,
          base_odds};
}

// Runs a cohort until it ends, needs a restart or has done the visits before `pause`.
// `Matches` holds the matches' columns and does the work that is spread over lanes.
template <class Matches>
MSMSIM_PORTABLE void follow(Matches& matches, Cohort& cohort, const CohortRules& rules,
                            const Visit* visits, Rank* ranks, std::uint32_t pause) {
  for (; cohort.status == Status::running && cohort.visit < pause; ++cohort.visit) {
    const Visit& visit = visits[cohort.visit];
    if (cohort.matches > 0 && !matches.draw_confounders(cohort)) {  // steps 2, 3 and 5
      cohort.status = Status::fault;
      return;
    }
    const Placing placing = place_individual(matches, cohort, rules, visit);  // step 6
    if (cohort.visit == cohort.survived) {  // steps 7 to 10, for the individual
      if (matches.leads()) ranks[cohort.visit] = placing.rank;
      if ((rules.judges_chance ? placing.rank.chance : placing.rank.quantile) > visit.threshold) {
        cohort.status = Status::failed;
        return;
      }
      if (++cohort.survived == cohort.visits) {
        const float staying = staying_share(matches, cohort, rules);
        if (matches.leads()) ranks[cohort.visit].staying = staying;
        cohort.status = Status::survived;
        return;
      }
    }
    if (cohort.matches > 0) {  // steps 6 to 9, for the matches
      renew(matches, cohort, rules,
            rules.odds.levels > 0
                ? matches.find_failures(cohort, rules.odds, placing.base_odds)
                : matches.find_failures(cohort, copula_for(cohort, visit), placing.below));
    }
  }
}

}  // namespace msmsim
