// The sums over risk sets that a Cox model keeps.
#pragma once
#include <algorithm>
#include <cstdint>

#include "host/analysis/newton.hpp"

namespace msmsim {

// Efron's sums over the ties k = 0, ..., d - 1 of one time, where f = k / d and each has the risk
// total D = all - f * failing.
struct Ties {
  double hazard = 0, own = 0;                    // of 1 / D and f / D
  double square = 0, cross = 0, own_square = 0;  // of 1, f and f^2 over D^2

  Ties(double all, double failing, double count) {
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
};

// For each event time, a total and then one value for each column.
class ByTime {
 public:
  ByTime(std::size_t times, std::size_t columns)
      : width_(columns + 1), cells_((times + 1) * width_) {}
  double* operator[](std::size_t time) { return &cells_[time * width_]; }
  void clear() { std::ranges::fill(cells_, 0); }
  void add(std::size_t time, const double* values, double sign) {
    for (std::size_t j = 0; j < width_; ++j) cells_[time * width_ + j] += sign * values[j];
  }

 private:
  std::size_t width_;
  Vector cells_;
};

}  // namespace msmsim
