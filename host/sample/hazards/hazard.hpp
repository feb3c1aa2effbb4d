// One individual's hazard over an interval, whether it is constant there or not.
#pragma once
#include <optional>
#include <vector>

#include "host/sample/hazards/integrator.hpp"
#include "host/sample/paths/paths.hpp"

namespace msmsim {

// A stretch of follow-up that takes its values from one visit of the path.
struct Interval {
  std::uint32_t visit = 0;
  double start = 0, stop = 0;
  double hazard_before = 0;  // cumulative, of a hazard that varies
};

// The cumulative hazard over an interval, as far as it can be found.
struct Exposure {
  enum class Reach {
    whole,
    enough,     // it ends early, but where survival is negligible or no time is asked about
    too_short,  // it ends where the hazard is invalid or infinite
  };
  double value = 0, end = 0;
  Reach reach = Reach::whole;
};

class Hazard {
 public:
  // `rate` serves where there is no curve. Nothing is asked about the times after `until`.
  Hazard(const Paths& paths, const std::optional<Curve>& curve, Series rate,
         double until = HUGE_VAL);

  // Throws if the integral takes too much work, which it would take again for every individual.
  Exposure exposure(std::size_t i, const Interval& interval);
  // Says why the exposure ends early.
  [[noreturn]] void explain_trouble(std::size_t i, const Interval& interval);

  // The value of an exposure, which must not be too short.
  double cumulative(std::size_t i, const Interval& interval);
  // The same up to a time within the interval, and the inverse of that.
  double cumulative_until(std::size_t i, const Interval& interval, double time);
  double time_of(std::size_t i, const Interval& interval, double cumulative);

 private:
  const Integral& integrate(std::size_t i, const Interval& interval);
  double valid(double result, std::size_t i, const Interval& interval);

  const Paths& paths_;
  const std::optional<Curve>& curve_;
  Series rate_;
  double until_;
  std::optional<Integrator> integrator_;
  std::vector<double> inputs_;
};

double chance_of(double cumulative_hazard);
double cumulative_hazard_of(double chance);

}  // namespace msmsim
