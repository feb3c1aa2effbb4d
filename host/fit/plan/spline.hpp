// A natural cubic spline, in the basis of R's splines::ns().
//
// The cubic B-splines on the knots lose their first, and are then projected onto those whose second
// derivative is 0 at both boundary knots. R does that with Householder's reflections, whose signs
// decide the basis, so the same are used here. Beyond the boundary knots it is linear.
#pragma once
#include <array>
#include <optional>
#include <vector>

namespace msmsim {

struct SplineKnots {
  std::size_t columns = 1;
  std::optional<std::vector<double>> inner;       // by default, at quantiles
  std::optional<std::array<double, 2>> boundary;  // by default, the range
};

class NaturalSpline {
 public:
  NaturalSpline(const SplineKnots& wanted, std::vector<double> values);

  // Every column is 0 if the values are too few to place the knots.
  double at(double x, std::size_t column) const;

 private:
  // The four B-splines that are not 0 at some place, from `first` on.
  struct Local {
    std::size_t first;
    std::array<double, 5> values;
  };

  Local b_splines(double x, int derivative) const;
  double combined(const Local& local, std::size_t column) const;
  void project(std::size_t columns);

  std::vector<double> knots_;                 // with each boundary knot four times
  std::vector<std::vector<double>> factors_;  // by column, then B-spline
};

}  // namespace msmsim
