#include "host/fit/data/event_times.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

void make_distinct(std::vector<double>& values) {
  CheckpointPacer pacer;
  std::ranges::sort(values, interruptible(pacer));
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

// The first of each run of times that lie within the tolerance of survival::aeqSurv.
std::vector<double> merged_times(const std::vector<double>* starts,
                                 const std::vector<double>& stops) {
  constexpr double kTolerance = 0x1p-26;
  constexpr std::size_t kRoom = 1 << 12;
  std::vector<double> times;
  // Most times are those of visits, so duplicates are dropped on the way.
  for (std::size_t row = 0, room = kRoom; row < stops.size(); ++row) {
    if (starts != nullptr && (row == 0 || (*starts)[row] != stops[row - 1])) {
      times.push_back((*starts)[row]);
    }
    times.push_back(stops[row]);
    if (times.size() < room) continue;
    make_distinct(times);
    room = 4 * times.size() + kRoom;
  }
  make_distinct(times);
  double size = 0;
  for (const double time : times) size += std::abs(time) / static_cast<double>(times.size());
  std::vector<double> firsts;
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (i == 0 || times[i] - times[i - 1] > kTolerance * std::max(size, 1.0)) {
      firsts.push_back(times[i]);
    }
  }
  return firsts;
}

}  // namespace

RiskSpans find_risk_spans(const Panel& panel, const std::vector<bool>& events) {
  const std::vector<double>* starts = panel.starts();
  const std::vector<double>& stops = *panel.stops();
  const std::vector<double> times = merged_times(starts, stops);
  // Place 0 is before every time, where a row without a start enters.
  const auto place = [&](double time) {
    return static_cast<std::uint32_t>(std::ranges::upper_bound(times, time) - times.begin());
  };
  RiskSpans spans{Rows(panel.rows()), Rows(panel.rows())};
  std::vector<std::uint32_t> events_by(times.size() + 1);
  CheckpointPacer pacer;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    if (starts != nullptr) {
      const bool continues = row > 0 && (*starts)[row] == stops[row - 1];
      spans.enters[row] = continues ? spans.exits[row - 1] : place((*starts)[row]);
    }
    spans.exits[row] = place(stops[row]);
    if (spans.exits[row] <= spans.enters[row]) panel.reject_length(row);
    if (events[row]) events_by[spans.exits[row]] = 1;
    pacer.advance();
  }
  std::partial_sum(events_by.begin(), events_by.end(), events_by.begin());
  spans.times = events_by.back();
  for (std::uint32_t& enters : spans.enters) enters = events_by[enters];
  for (std::uint32_t& exits : spans.exits) exits = events_by[exits];
  return spans;
}

}  // namespace msmsim
