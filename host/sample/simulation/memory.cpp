#include "host/sample/simulation/memory.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/platform/machine.hpp"

namespace msmsim {

MemoryNeed memory_need(const CompiledModel& compiled, bool holds_cohorts) {
  constexpr double kFewestLanes = 24;
  constexpr double kRankingBytes = 48;
  MemoryNeed need{kFewestLanes * sizeof(double) *
                  static_cast<double>(compiled.path.columns_for(compiled.usual_visits))};
  for (const CompiledPrediction& prediction : compiled.predictions) {
    const MemoryNeed own = memory_need(*prediction.forced, holds_cohorts);
    // The scores of both its cohorts, as they come and in order.
    const double scores =
        4.0 * sizeof(float) * prediction.forced->additions.shown * compiled.usual_visits;
    need.paths += own.usual() + scores;
  }
  if (!compiled.cohort || !holds_cohorts) return need;
  const CohortPlan& plan = compiled.cohort->plan;
  need.paths += static_cast<double>(compiled.usual_visits) * plan.coefficients * sizeof(float);
  const double member =
      static_cast<double>(plan.program.state_columns) * sizeof(float) + kRankingBytes;
  need.cohort = member * plan.rules.size;
  need.restart = plan.rules.replaces() ? member * plan.rules.restart_size : 0;
  return need;
}

unsigned threads_that_fit(const MemoryNeed& need) {
  const auto available = static_cast<double>(available_memory());
  // A fifth is left for the program and its output.
  if (need.usual() <= available) {
    return static_cast<unsigned>(
        std::clamp<double>(0.8 * available / need.usual(), 1, limits::kThreads));
  }
  throw InputError(fmt::format(
      "this model needs {:.3g} GB of memory, and the limit here is {:.3g} GB\nUse fewer {}.",
      need.usual() / 1e9, available / 1e9,
      need.cohort > need.paths ? "--matches, or shorter lags" : "visits or variables"));
}

}  // namespace msmsim
