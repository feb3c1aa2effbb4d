// The matches algorithm, for both back ends. Step numbers are those of Seaman and Keogh, section 4.
#pragma once
#include <cstdint>

#include "kernels/cohort.hpp"
#include "kernels/odds.hpp"

namespace msmsim {

MSMSIM_PORTABLE void begin(Cohort& cohort, std::uint32_t size) {
  cohort.visit = 0;
  cohort.matches = cohort.origins = size - 1;
  cohort.status = cohort.visits > 0 ? Status::running : Status::survived;
}

// Step 13. The individual keeps `survived`, so it cannot fail again at those visits.
MSMSIM_PORTABLE void restart(Cohort& cohort, const CohortRules& rules) {
  cohort.key = cohort.restart_key;
  cohort.restarted = true;
  begin(cohort, rules.restart_size);
}

// Steps 11 and 12.
template <class Matches>
MSMSIM_PORTABLE void renew(Matches& matches, Cohort& cohort, const CohortRules& rules,
                           std::uint32_t failures) {
  const bool may_restart = rules.replaces() && !cohort.restarted;
  if (failures == cohort.matches) {
    cohort.matches = cohort.origins = 0;
  } else {
    if (failures > 0) matches.overwrite_failed(cohort, failures, rules.donors);
    if (!rules.replaces()) cohort.matches -= failures;
    // A failure ends one origin at most, so most visits need no count.
    cohort.origins -= failures < cohort.origins ? failures : cohort.origins;
    if (may_restart && cohort.origins <= rules.restart_origins) {
      cohort.origins = matches.count_origins(cohort);
    }
  }
  if (may_restart && cohort.origins <= rules.restart_origins) cohort.status = Status::needs_restart;
}

struct Placing {
  Rank rank;
  std::uint32_t below = 0;  // the matches below the individual
  double base_odds = 0;     // with odds ratios
};

template <class Matches>
MSMSIM_PORTABLE Placing place_individual(Matches& matches, const Cohort& cohort,
                                         const OddsRatios& odds, const Visit& visit) {
  if (cohort.matches == 0) return {{visit.jitter, visit.probability}};
  const double size = cohort.matches + 1;
  if (odds.levels == 0) {
    const std::uint32_t below = matches.rank_individual(cohort, visit.score);
    return {{(below + visit.jitter) / size}, below};
  }
  const auto level = static_cast<std::uint32_t>(visit.score);
  const std::uint32_t* counts = matches.count_levels(cohort, level);
  std::uint32_t below = 0;
  for (std::uint32_t lower = 0; lower < level; ++lower) below += counts[lower];
  const double base_odds = solve_base_odds(odds, counts, visit.probability);
  return {{(below + visit.jitter * counts[level]) / size, chance_at(odds, base_odds, level)},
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
    const Placing placing = place_individual(matches, cohort, rules.odds, visit);  // step 6
    if (cohort.visit == cohort.survived) {  // steps 7 to 10, for the individual
      if (matches.leads()) ranks[cohort.visit] = placing.rank;
      if ((rules.odds.levels > 0 ? placing.rank.chance : placing.rank.quantile) > visit.threshold) {
        cohort.status = Status::failed;
        return;
      }
      if (++cohort.survived == cohort.visits) {
        cohort.status = Status::survived;
        return;
      }
    }
    if (cohort.matches > 0) {  // steps 6 to 9, for the matches
      renew(matches, cohort, rules,
            rules.odds.levels > 0 ? matches.find_failures(cohort, rules.odds, placing.base_odds)
                                  : matches.find_failures(cohort, visit.copula, placing.below));
    }
  }
}

}  // namespace msmsim
