#include "host/model/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace msmsim {

std::uint32_t Periods::at(double time) const {
  return static_cast<std::uint32_t>(std::upper_bound(bounds.begin() + 1, bounds.end() - 1, time) -
                                    bounds.begin() - 1);
}

Periods Visits::periods(std::uint32_t most_visits) const {
  Periods made{.bounds = {times()[0]}};
  const std::uint64_t count = visits() > most_visits ? 10 : visits();
  for (std::uint64_t period = 0; period < count; ++period) {
    const std::uint64_t first = period * visits() / count;
    const std::uint64_t end = (period + 1) * visits() / count;
    made.bounds.push_back(times()[end]);
    made.names.push_back(end == first + 1 ? fmt::format("visit {}", first)
                                          : fmt::format("visits {} to {}", first, end - 1));
  }
  return made;
}

std::string Visits::second_half() const {
  return visits() > 1 ? fmt::format("k >= {}", visits() / 2) : "";
}

Periods ContinuousTime::periods(std::uint32_t /*most_visits*/) const {
  Periods made{.bounds = {0}};
  for (int tenths = 1; tenths <= 10; ++tenths) {
    const double end = tenths < 10 ? times().back() * tenths / 10 : times().back();
    made.names.push_back(fmt::format("times {:g} to {:g}", made.bounds.back(), end));
    made.bounds.push_back(end);
  }
  return made;
}

std::string ContinuousTime::second_half() const {
  return fmt::format("t >= {}", times().back() / 2);
}

bool ContinuousTime::is_fixed_moment(double time) const {
  const double steps = time / step.value_or(HUGE_VAL);
  return time == 0 || (steps > 0.5 && std::abs(steps - std::round(steps)) < 1e-12 * steps);
}

}  // namespace msmsim
