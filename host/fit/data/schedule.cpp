#include "host/fit/data/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/base/limits.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

// `time_of` gives a row's start on the clock that is tried.
template <class TimeOf>
bool is_schedule(const Panel& panel, double tolerance, const TimeOf& time_of) {
  std::set<double> visits;
  CheckpointPacer pacer;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    if (panel.is_last(row)) continue;
    const double time = time_of(row + 1);
    const auto near = visits.lower_bound(time - tolerance);
    if (near == visits.end() || *near > time + tolerance) visits.insert(time);
    if (visits.size() > limits::kVisits) return false;
    pacer.advance();
  }
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    if (panel.is_last(row)) continue;
    const auto next = visits.upper_bound(time_of(row) + tolerance);
    if (next != visits.end() && *next < time_of(row + 1) - tolerance) return false;
  }
  return true;
}

}  // namespace

bool has_common_schedule(const Panel& panel, const std::vector<double>& starts) {
  if (std::ranges::any_of(starts, [](double start) { return std::isnan(start); })) return true;
  const auto [earliest, latest] = std::ranges::minmax(starts);
  // Times may have been saved with seven digits.
  const double tolerance = 1e-6 * (latest - earliest);
  const auto since_entry = [&](std::uint32_t row) {
    return starts[row] - starts[panel.first_row(panel.owner(row))];
  };
  return is_schedule(panel, tolerance, [&](std::uint32_t row) { return starts[row]; }) ||
         is_schedule(panel, tolerance, since_entry);
}

}  // namespace msmsim
