// Interval arithmetic over a program, which shows what no finite set of points can: whether a
// formula switches, or has a narrow peak, anywhere in a stretch of time.
#pragma once
#include <span>
#include <vector>

#include "kernels/program.hpp"

namespace msmsim {

struct Bounds {
  double low = 0, high = 0;
  bool switches = false;  // a comparison, floor(), abs(), min() or the like may change sides
  bool steep = false;     // an exponential spans many orders of magnitude, or a sine many turns

  bool is_point() const { return low == high; }
};

// Runs the code of visit 0. Bounds are not rounded outwards, since they only guide the splitting.
class IntervalArithmetic {
 public:
  IntervalArithmetic(const Program& program, std::span<const double> coefficients,
                     std::size_t columns);

  // The state: inputs before a run, and results after it.
  Bounds& column(std::size_t index) { return places_[index]; }
  void find_bounds();
  // False only if nothing can switch or be steep, in any part of these bounds. It takes just the
  // bounds that decide that.
  bool may_hide();

 private:
  struct Step {
    Op op;
    std::uint32_t result, a, b, c;  // places
    // Otherwise may_hide() does not run it, and looks only at its exponent, in place `a`.
    bool is_needed = false;
  };

  Bounds apply(const Step& step) const;

  std::vector<Bounds> places_;  // the columns, the temporaries, and the constants
  std::vector<Step> steps_, deciding_steps_;
};

}  // namespace msmsim
