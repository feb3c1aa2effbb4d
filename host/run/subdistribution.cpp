#include "host/run/subdistribution.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace msmsim {
namespace {

[[noreturn]] void reject_subdistribution(const Model& model, const std::string& cause) {
  throw InputError(
      model.outcome.risk.formula.span,
      "no such subdistribution MSM exists with this competing event: " + cause,
      fmt::format(
          "Those with the competing event stay in the risk set but cannot fail, so the "
          "event-free must fail in their place.\nLower the MSM or the competing "
          "probability, shorten the follow-up, or write estimand = \"cause-specific\". The "
          "share is estimated from a cohort of {}, so in a narrow case more --matches may "
          "help.",
          model.matches.method == Method::table ? model.matches.table_size : model.matches.size));
}

}  // namespace

void check_subdistribution(const FollowUp& follow_up, std::size_t i, const Cohort& cohort,
                           const Rank* ranks) {
  const Model& model = follow_up.compiled().model;
  const Paths& paths = follow_up.paths();
  const auto reject_empty = [&](std::uint32_t visit) {
    reject_subdistribution(model, "no match is left event-free for " + paths.name(i, visit));
  };
  for (std::uint32_t visit = 0; visit < std::min(cohort.survived + 1, cohort.visits); ++visit) {
    const double ratio = ranks[visit].risk_ratio;
    const double probability = paths.values(follow_up.compiled().outcome.probability, visit)[i];
    if (std::isinf(ratio)) reject_empty(visit);
    if (probability * ratio > 1) {
      reject_subdistribution(
          model, fmt::format("for {}, it has {:.3g}% of the risk set fail, but only {:.3g}% of "
                             "that set is event-free",
                             paths.name(i, visit), 100 * probability, 100 / ratio));
    }
    if (ranks[visit].nobody_stays && visit + 1 < model.visits()) reject_empty(visit + 1);
  }
}

}  // namespace msmsim
