// The matches algorithm, for both back ends. Step numbers are those of Seaman and Keogh, section 4.
#pragma once
#include <cstdint>

#include "kernels/cohort.hpp"
#include "kernels/lanes/scalar.hpp"
#include "kernels/placing.hpp"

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

// The matches that leave at a visit, which are marked unless they are none or all.
struct Losses {
  std::uint32_t failures = 0;
  std::uint32_t leavers = 0;  // those, and the ones with the competing event
};

// Steps 11 and 12. A match with the competing event is replaced like one that failed.
template <class Matches>
MSMSIM_PORTABLE void renew(Matches& matches, Cohort& cohort, const CohortRules& rules,
                           Losses losses) {
  const std::uint32_t failures = losses.failures;
  const std::uint32_t leavers = losses.leavers;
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

// As a match at that rank would have it.
MSMSIM_CALLED float chance_at_rank(Copula copula, std::uint32_t rank, float jitter,
                                   std::uint32_t size) {
  return scalar::failure_level(rank, jitter, {size, scalar::in_every_lane(copula), {}, 0}).raw /
         scalar::kLevels;
}

// Steps 7 to 9 for the matches, of which `below` rank under the individual.
template <class Matches>
MSMSIM_PORTABLE Losses lose_matches(Matches& matches, const Cohort& cohort,
                                    const CohortRules& rules, const Copula& copula,
                                    std::uint32_t below, double base_odds) {
  std::uint32_t failures = 0;
  if (rules.link.kind == FailureLink::Kind::odds_ratios) {
    failures = matches.find_failures(cohort, rules.link.odds, base_odds);
  } else if (rules.ranks_risk) {
    failures = matches.find_failures(cohort, copula, below);
  }
  const bool may_compete = rules.competing != Competing::none && failures < cohort.matches;
  return {failures, may_compete ? matches.add_competing(cohort, failures) : failures};
}

// What few runs ask for, at a visit where the individual is at risk.
template <class Matches>
MSMSIM_PORTABLE void report_more(Matches& matches, const Cohort& cohort, const CohortRules& rules,
                                 float score, Rank& rank) {
  if (rules.shown > 0) matches.show_scores(cohort, rules.shown);
  if (!rules.measures_ties) return;
  const TieCounts ties = cohort.matches > 0 ? matches.count_ties(cohort, score) : TieCounts();
  const double size = cohort.matches + 1;
  if (matches.leads()) rank.set_range(ties.below / size, (ties.below + ties.equal + 1) / size);
}

// Runs a cohort until it ends, needs a restart or has done the visits before `pause`.
//
// `Matches` holds the matches' columns, and does the work that is spread over lanes. On a GPU every
// thread of the block makes each call, and all get the same result. It must provide:
//   leads()                             true in the one thread that writes results
//   once(function)                      its result, a double, which only that thread computes
//   draw_confounders(cohort)            draws a visit's variables and scores; false at a fault
//   rank_individual(cohort, score)      the matches below that score
//   count_ties(cohort, score)           those strictly below it, and those equal to it
//   show_scores(cohort, n)              returns the first n scores
//   count_levels(cohort, level)         the members at each level, with one more at this
//   find_failures(cohort, copula, below), find_failures(cohort, odds, base_odds)
//                                       marks those who fail, and counts them. The first form
//                                       follows rank_individual()
//   add_competing(cohort, failures)     also marks those with the competing event, and counts all
//   place_survivors(cohort, n, is_new)  with n marked, returns the SurvivorCounts unless the visit
//   is
//                                       repeated after a restart; false at a fault
//   overwrite_failed(cohort, n, donors) replaces the n who are marked, or drops them
//   count_origins(cohort)               the original matches that have a copy left
template <class Matches>
MSMSIM_PORTABLE void follow(Matches& matches, Cohort& cohort, const CohortRules& rules,
                            const Visit* visits, Rank* ranks, std::uint32_t pause) {
  const FailureLink& link = rules.link;
  for (; cohort.status == Status::running && cohort.visit < pause; ++cohort.visit) {
    const Visit& visit = visits[cohort.visit];
    if (cohort.matches > 0 && !matches.draw_confounders(cohort)) {  // steps 2, 3 and 5
      cohort.status = Status::fault;
      return;
    }
    const bool has_odds = link.kind == FailureLink::Kind::odds_ratios;
    Placing placing{visit.jitter};  // step 6
    double base_odds = Rank::kAlone;
    if (has_odds && cohort.matches > 0) {
      placing = place_by_level(matches, cohort, visit.score, visit.jitter);
      base_odds = matches.once([&] {
        return solve_base_odds(link.odds, placing.counts,
                               among_event_free(visit.probability, cohort.risk_ratio));
      });
    } else if (rules.ranks_risk) {
      placing = place_by_score(matches, cohort, visit.score, visit.jitter);
    }
    const Copula copula = copula_for(cohort, visit);
    const Rank rank{placing.quantile, base_odds, cohort.risk_ratio};
    const bool is_new = cohort.visit == cohort.survived;
    if (is_new) {  // steps 7 to 10, for the individual
      if (matches.leads()) ranks[cohort.visit] = rank;
      if (rules.reports_more())
        report_more(matches, cohort, rules, visit.score, ranks[cohort.visit]);
      const auto chance = [&]() -> double {
        if (has_odds) return link.chance_by_odds(rank, visit.score, visit.probability);
        return chance_at_rank(copula, placing.below, static_cast<float>(visit.jitter),
                              cohort.matches + 1);
      };
      if (link.fails(rank.quantile, visit.threshold, chance)) {
        cohort.status = Status::failed;
        return;
      }
      if (++cohort.survived == cohort.visits) {
        const float staying = staying_share(matches, cohort, rules);
        if (matches.leads()) ranks[cohort.visit].staying = staying;
        cohort.status = Status::survived;
        if (rules.endpoints == 0) return;
      }
    }
    Losses losses;
    if (cohort.matches > 0)
      losses = lose_matches(matches, cohort, rules, copula, placing.below, rank.base_odds);
    if (rules.endpoints > 0) {
      if (!matches.place_survivors(cohort, losses.leavers, is_new)) cohort.status = Status::fault;
      if (cohort.status != Status::running) return;
    }
    if (cohort.matches > 0) renew(matches, cohort, rules, losses);
  }
}

}  // namespace msmsim
