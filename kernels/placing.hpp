// Places someone among a cohort's matches by a score. It knows nothing of failing, so it serves any
// score, and anyone, whether a member or not.
#pragma once
#include <cstdint>

#include "kernels/cohort.hpp"

namespace msmsim {

struct Placing {
  double quantile = 0;
  std::uint32_t below = 0;                // the matches with a lower rank
  const std::uint32_t* counts = nullptr;  // the members at each level, if they were counted
};

// Of the matches, against one score.
struct TieCounts {
  std::uint32_t below = 0, equal = 0;
};

// `jitter` is a uniform, which spreads the quantile over the rank. `Matches` is as in follow().
template <class Matches>
MSMSIM_PORTABLE Placing place_by_score(Matches& matches, const Cohort& cohort, float score,
                                       double jitter) {
  const std::uint32_t below = cohort.matches > 0 ? matches.rank_individual(cohort, score) : 0;
  return {(below + jitter) / (cohort.matches + 1), below};
}

// For a score with the levels 0, 1, 2 and so on, in a cohort that has matches.
template <class Matches>
MSMSIM_PORTABLE Placing place_by_level(Matches& matches, const Cohort& cohort, float score,
                                       double jitter) {
  const auto level = static_cast<std::uint32_t>(score);
  const std::uint32_t* counts = matches.count_levels(cohort, level);
  std::uint32_t below = 0;
  for (std::uint32_t lower = 0; lower < level; ++lower) below += counts[lower];
  return {(below + jitter * counts[level]) / (cohort.matches + 1), below, counts};
}

}  // namespace msmsim
