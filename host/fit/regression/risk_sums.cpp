#include "host/fit/regression/risk_sums.hpp"

#include <utility>

namespace msmsim {

void ScaledSums::add_on_another_scale(std::size_t row, ScaledRow more) {
  raise_scale(row, std::max(more.log_scale, log_scales_[row]));
  const double factor = rescaling(more.log_scale, log_scales_[row]);
  for (std::size_t j = 0; j < width_; ++j) cells_[row * width_ + j] += factor * more.values[j];
}

void ScaledSums::raise_scale(std::size_t row, double log_scale) {
  if (log_scale == log_scales_[row]) return;
  const double factor = rescaling(std::exchange(log_scales_[row], log_scale), log_scale);
  for (std::size_t j = 0; j < width_; ++j) cells_[row * width_ + j] *= factor;
}

SpanSums::SpanSums(std::vector<TimeSpan> spans) : spans_(std::move(spans)) {
  for (std::size_t s = 0; s < spans_.size(); ++s) {
    const TimeSpan span = spans_[s];
    if (groups_.empty() || groups_.back().pivot != span.pivot()) {
      groups_.push_back({.begin = s, .end = s, .pivot = span.pivot(), .reach = span});
    }
    Group& group = groups_.back();
    group.reach = {std::min(group.reach.first, span.first), std::max(group.reach.last, span.last)};
    ++group.end;
  }
}

// `ends` holds each span's value at its two ends.
void SpanSums::run_inwards(const Group& group, ScaledSums& by_time, ScaledSums& ends) {
  for (std::uint32_t time = group.reach.last + 1; time-- > group.pivot;) {
    by_time.add(time, ends[time]);
    if (time > group.pivot) ends.add(time - 1, ends[time]);
    ends.clear(time);
  }
  for (std::uint32_t time = group.reach.first; time < group.pivot; ++time) {
    by_time.add(time, ends[time]);
    if (time + 1 < group.pivot) ends.add(time + 1, ends[time]);
    ends.clear(time);
  }
}

void SpanSums::run_outwards(const Group& group, const ScaledSums& by_time, ScaledSums& from_pivot) {
  for (std::uint32_t time = group.pivot; time <= group.reach.last; ++time) {
    if (time > group.pivot) from_pivot.add(time, from_pivot[time - 1]);
    from_pivot.add(time, by_time[time]);
  }
  for (std::uint32_t time = group.pivot; time-- > group.reach.first;) {
    if (time + 1 < group.pivot) from_pivot.add(time, from_pivot[time + 1]);
    from_pivot.add(time, by_time[time]);
  }
}

Ties::Ties(double all, double failing, double count) {
  for (std::uint32_t k = 0; k < count; ++k) {
    const double share = k / count;
    const double inverse = 1 / (all - share * failing);
    hazard += inverse;
    own += share * inverse;
    square += inverse * inverse;
    cross += share * inverse * inverse;
    own_square += share * share * inverse * inverse;
  }
}

}  // namespace msmsim
