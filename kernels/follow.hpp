// The matches algorithm, for both back ends. Step numbers are those of Seaman and Keogh, section 4.
#pragma once
#include <cstdint>

#include "kernels/cohort.hpp"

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

// Runs a cohort until it ends, needs a restart or has done the visits before `pause`.
// `Matches` holds the matches' columns and does the work that is spread over lanes.
template <class Matches>
MSMSIM_PORTABLE void follow(Matches& matches, Cohort& cohort, const CohortRules& rules,
                            const Visit* visits, double* quantiles, std::uint32_t pause) {
  for (; cohort.status == Status::running && cohort.visit < pause; ++cohort.visit) {
    const Visit& visit = visits[cohort.visit];
    std::uint32_t rank = 0;
    if (cohort.matches > 0) {
      if (!matches.draw_confounders(cohort)) {  // steps 2, 3 and 5
        cohort.status = Status::fault;
        return;
      }
      rank = matches.rank_individual(cohort, visit.score);  // step 6
    }
    if (cohort.visit == cohort.survived) {  // steps 7 to 10, for the individual
      const double quantile = (rank + visit.jitter) / (cohort.matches + 1);
      if (matches.leads()) quantiles[cohort.visit] = quantile;
      if (quantile > visit.threshold) {
        cohort.status = Status::failed;
        return;
      }
      if (++cohort.survived == cohort.visits) {
        cohort.status = Status::survived;
        return;
      }
    }
    if (cohort.matches > 0) {  // steps 6 to 9, for the matches
      renew(matches, cohort, rules, matches.find_failures(cohort, visit.copula, rank));
    }
  }
}

}  // namespace msmsim
