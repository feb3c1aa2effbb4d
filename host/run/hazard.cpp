#include "host/run/hazard.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/evaluate.hpp"

namespace msmsim {

Hazard::Hazard(const Paths& paths, const std::optional<Curve>& curve, Series rate)
    : paths_(paths), rate_(rate) {
  if (curve) integrator_.emplace(*curve);
}

double Hazard::cumulative(std::size_t i, const Interval& interval) {
  const std::uint32_t visit = interval.visit;
  if (!integrator_) return paths_.values(rate_, visit)[i] * (interval.stop - interval.start);
  if (interval.stop <= interval.start) return 0;
  integrator_->set_inputs(
      [&](Series series) { return paths_.values(series, visit)[i]; },
      [this, who = static_cast<std::uint32_t>(i), visit] { return paths_.name(who, visit); });
  return integrator_->integrate(interval.start, interval.stop);
}

double Hazard::time_of(std::size_t i, const Interval& interval, double cumulative) {
  if (!integrator_) {
    return std::min(interval.start + cumulative / paths_.values(rate_, interval.visit)[i],
                    interval.stop);
  }
  this->cumulative(i, interval);
  return integrator_->invert(cumulative);
}

double chance_of(double cumulative_hazard) { return 0 - evaluate(Op::expm1, -cumulative_hazard); }

double cumulative_hazard_of(double chance) { return -evaluate(Op::log1p, -chance); }

}  // namespace msmsim
