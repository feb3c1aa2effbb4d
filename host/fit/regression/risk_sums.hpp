// The sums over risk sets that a Cox model needs, for a linear predictor that drifts over time.
//
// A running total, with each row added at its exit and subtracted at its entry, would lose the
// small risk sets beside the large ones. So nothing is subtracted here. Each span of event times
// has a pivot, the roundest time in it in binary. The spans that share a pivot all overlap there,
// so their sums need only be run towards the pivot, or away from it. A time lies under at most one
// pivot for each bit of its number.
//
// Each sum also has a scale of its own, so that no exponential overflows.
#pragma once
#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "kernels/evaluate.hpp"

namespace msmsim {

// The numbers of the first and the last event time at which a row is at risk, from 0.
struct TimeSpan {
  std::uint32_t first = 0, last = 0;

  std::uint32_t pivot() const {
    return first == 0 ? 0 : last & ~(std::bit_floor((first - 1) ^ last) - 1);
  }
  bool operator==(const TimeSpan&) const = default;
};

// Stands for each of the values times exp(log_scale).
struct ScaledRow {
  const double* values;
  double log_scale;
};

// The factor that takes a number from one scale to another.
inline double rescaling(double from, double to) {
  return from == to ? 1 : evaluate(Op::exp, from - to);
}

// Rows of sums, which start empty.
class ScaledSums {
 public:
  ScaledSums(std::size_t rows, std::size_t width)
      : width_(width), cells_(rows * width), log_scales_(rows, -HUGE_VAL) {}

  std::size_t width() const { return width_; }
  ScaledRow operator[](std::size_t row) const { return {&cells_[row * width_], log_scales_[row]}; }

  // An empty row has the scale of minus infinity, and any values.
  void clear() { std::ranges::fill(log_scales_, -HUGE_VAL); }
  void clear(std::size_t row) { log_scales_[row] = -HUGE_VAL; }
  // The row takes the larger of the two scales.
  void add(std::size_t row, ScaledRow more) {
    double* cells = &cells_[row * width_];
    if (more.log_scale == -HUGE_VAL) return;
    if (log_scales_[row] == -HUGE_VAL) {
      log_scales_[row] = more.log_scale;
      // The sum keeps this from becoming a call of memmove, which is slow for a few values.
      for (std::size_t j = 0; j < width_; ++j) cells[j] = 0 + more.values[j];
    } else if (more.log_scale == log_scales_[row]) {
      for (std::size_t j = 0; j < width_; ++j) cells[j] += more.values[j];
    } else {
      add_on_another_scale(row, more);
    }
  }
  // Keeps the numbers that the row stands for.
  void raise_scale(std::size_t row, double log_scale);

 private:
  void add_on_another_scale(std::size_t row, ScaledRow more);

  std::size_t width_;
  std::vector<double> cells_, log_scales_;
};

// Sums between spans and the times that they cover, in both directions.
class SpanSums {
 public:
  // Spans with the same pivot must stand together.
  explicit SpanSums(std::vector<TimeSpan> spans);

  // Adds value_of(s), a ScaledRow, to `by_time` at every time of each span s. `scratch` has the
  // shape of `by_time`, and is empty before and after.
  template <class ValueOf>
  void add_to_times(const ValueOf& value_of, ScaledSums& by_time, ScaledSums& scratch) const {
    for (const Group& group : groups_) {
      for (std::size_t s = group.begin; s < group.end; ++s) {
        const ScaledRow value = value_of(s);
        scratch.add(spans_[s].last, value);
        if (spans_[s].first < group.pivot) scratch.add(spans_[s].first, value);
      }
      run_inwards(group, by_time, scratch);
    }
  }

  // Calls use(s, sum) with the sum of `by_time` over the times of each span s.
  template <class Use>
  void sum_over_spans(const ScaledSums& by_time, ScaledSums& scratch, const Use& use) const {
    ScaledSums both_sides(1, by_time.width());
    for (const Group& group : groups_) {
      run_outwards(group, by_time, scratch);
      for (std::size_t s = group.begin; s < group.end; ++s) {
        both_sides.clear(0);
        both_sides.add(0, scratch[spans_[s].last]);
        if (spans_[s].first < group.pivot) both_sides.add(0, scratch[spans_[s].first]);
        use(s, both_sides[0]);
      }
      for (std::uint32_t time = group.reach.first; time <= group.reach.last; ++time) {
        scratch.clear(time);
      }
    }
  }

 private:
  // The spans of one pivot. The pivot itself counts with the times after it.
  struct Group {
    std::size_t begin, end;
    std::uint32_t pivot;
    TimeSpan reach;
  };

  static void run_inwards(const Group& group, ScaledSums& by_time, ScaledSums& ends);
  static void run_outwards(const Group& group, const ScaledSums& by_time, ScaledSums& from_pivot);

  std::vector<TimeSpan> spans_;
  std::vector<Group> groups_;
};

// Efron's sums over the ties k = 0, ..., d - 1 of one time, where f = k / d and each has the risk
// total D = all - f * failing.
struct Ties {
  double hazard = 0, own = 0;                    // of 1 / D and f / D
  double square = 0, cross = 0, own_square = 0;  // of 1, f and f^2 over D^2

  Ties(double all, double failing, double count);
};

}  // namespace msmsim
