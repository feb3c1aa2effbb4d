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

// Runs the code of visit 0. `columns` holds the state, and is updated. Bounds are not rounded
// outwards, since they only guide the splitting.
void find_bounds(const Program& program, std::span<const double> coefficients,
                 std::vector<Bounds>& columns, std::vector<Bounds>& temporaries);

}  // namespace msmsim
