// One individual's hazard over an interval, whether it is constant there or not.
#pragma once
#include <optional>

#include "host/run/integrator.hpp"
#include "host/run/paths.hpp"

namespace msmsim {

// A stretch of follow-up that takes its values from one visit of the path.
struct Interval {
  std::uint32_t visit = 0;
  double start = 0, stop = 0;
};

class Hazard {
 public:
  // `rate` serves where there is no curve.
  Hazard(const Paths& paths, const std::optional<Curve>& curve, Series rate);

  double cumulative(std::size_t i, const Interval& interval);
  // When the cumulative hazard since the interval's start reaches this value.
  double time_of(std::size_t i, const Interval& interval, double cumulative);

 private:
  const Paths& paths_;
  Series rate_;
  std::optional<Integrator> integrator_;
};

double chance_of(double cumulative_hazard);
double cumulative_hazard_of(double chance);

}  // namespace msmsim
