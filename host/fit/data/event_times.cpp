#include "host/fit/data/event_times.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/fit/data/strata.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

template <class Value>
void make_distinct(std::vector<Value>& values) {
  CheckpointPacer pacer;
  std::ranges::sort(values, interruptible(pacer));
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

// A row that the model leaves out need have none.
bool has_times(const std::vector<double>* starts, const std::vector<double>& stops,
               std::size_t row) {
  return std::isfinite(stops[row]) && (starts == nullptr || std::isfinite((*starts)[row]));
}

// The first of each run of times that lie within the tolerance of survival::aeqSurv.
std::vector<double> merged_times(const std::vector<double>* starts,
                                 const std::vector<double>& stops) {
  constexpr double kTolerance = 0x1p-26;
  constexpr std::size_t kRoom = 1 << 12;
  std::vector<double> times;
  // Most times are those of visits, so duplicates are dropped on the way.
  for (std::size_t row = 0, room = kRoom; row < stops.size(); ++row) {
    if (!has_times(starts, stops, row)) continue;
    if (starts != nullptr &&
        (row == 0 || !has_times(starts, stops, row - 1) || (*starts)[row] != stops[row - 1])) {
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

// Both of these turn places among all the times into places among the times of events.
void count_events(std::size_t places, const Rows& rows, const std::vector<bool>& events,
                  RiskSpans& spans) {
  std::vector<std::uint32_t> events_by(places);
  for (const std::uint32_t row : rows) {
    if (events[row]) events_by[spans.exits[row]] = 1;
  }
  std::partial_sum(events_by.begin(), events_by.end(), events_by.begin());
  spans.times = events_by.back();
  for (std::uint32_t& enters : spans.enters) enters = events_by[enters];
  for (std::uint32_t& exits : spans.exits) exits = events_by[exits];
}

void count_events_by_stratum(const std::vector<std::uint32_t>& strata, const Rows& rows,
                             const std::vector<bool>& events, RiskSpans& spans) {
  std::vector<std::pair<std::uint32_t, std::uint32_t>> failures;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (events[rows[i]]) failures.emplace_back(strata[i], spans.exits[rows[i]]);
  }
  make_distinct(failures);
  spans.times = static_cast<std::uint32_t>(failures.size());
  CheckpointPacer pacer;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::uint32_t* place : {&spans.enters[rows[i]], &spans.exits[rows[i]]}) {
      *place = std::ranges::upper_bound(failures, std::pair(strata[i], *place)) - failures.begin();
    }
    pacer.advance();
  }
}

}  // namespace

RiskSpans find_risk_spans(const Panel& panel, const Terms& terms, const Rows& rows,
                          const std::vector<bool>& events) {
  const std::vector<double>* starts = panel.starts();
  const std::vector<double>& stops = *panel.stops();
  const std::vector<double> times = merged_times(starts, stops);
  // Place 0 is before every time, where a row without a start enters.
  const auto place = [&](double time) {
    return static_cast<std::uint32_t>(std::ranges::upper_bound(times, time) - times.begin());
  };
  RiskSpans spans{Rows(panel.rows()), Rows(panel.rows())};
  CheckpointPacer pacer;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    if (!has_times(starts, stops, row)) continue;
    if (starts != nullptr) {
      const bool continues =
          row > 0 && (*starts)[row] == stops[row - 1] && spans.exits[row - 1] > 0;
      spans.enters[row] = continues ? spans.exits[row - 1] : place((*starts)[row]);
    }
    spans.exits[row] = place(stops[row]);
    if (spans.exits[row] <= spans.enters[row]) panel.reject_length(row);
    pacer.advance();
  }
  if (terms.strata.empty()) {
    count_events(times.size() + 1, rows, events, spans);
  } else {
    count_events_by_stratum(Strata(terms, panel, rows).of(panel, rows), rows, events, spans);
  }
  return spans;
}

}  // namespace msmsim
