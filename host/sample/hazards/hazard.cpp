#include "host/sample/hazards/hazard.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/evaluate.hpp"

namespace msmsim {

Hazard::Hazard(const Paths& paths, const std::optional<Curve>& curve, Series rate, double until)
    : paths_(paths), curve_(curve), rate_(rate), until_(until) {
  if (curve) integrator_.emplace(*curve);
}

const Integral& Hazard::integrate(std::size_t i, const Interval& interval) {
  inputs_.clear();
  for (const auto& input : curve_->inputs) {
    inputs_.push_back(paths_.values(input.first, interval.visit)[i]);
  }
  return integrator_->integrate(inputs_, interval.start, interval.stop, interval.hazard_before);
}

Exposure Hazard::exposure(std::size_t i, const Interval& interval) {
  const auto [visit, start, stop, before] = interval;
  if (!integrator_) return {.value = paths_.values(rate_, visit)[i] * (stop - start), .end = stop};
  if (stop <= start) return {.value = 0, .end = stop};
  const Integral& integral = integrate(i, interval);
  Exposure found{.value = integral.value, .end = integral.end};
  if (!integral.trouble) return found;
  const bool matters = before + found.value < kNegligibleSurvival && found.end < until_;
  const Trouble::Kind kind = integral.trouble->kind;
  if (matters && (kind == Trouble::Kind::noise || kind == Trouble::Kind::too_many_switches)) {
    explain_trouble(i, interval);
  }
  found.reach = matters ? Exposure::Reach::too_short : Exposure::Reach::enough;
  return found;
}

void Hazard::explain_trouble(std::size_t i, const Interval& interval) {
  integrate(i, interval);
  integrator_->explain_trouble(paths_.name(i, interval.visit));
}

double Hazard::cumulative(std::size_t i, const Interval& interval) {
  const Exposure found = exposure(i, interval);
  if (found.reach == Exposure::Reach::too_short) explain_trouble(i, interval);
  return found.value;
}

double Hazard::valid(double result, std::size_t i, const Interval& interval) {
  if (std::isnan(result)) integrator_->explain_invalid_value(paths_.name(i, interval.visit));
  return result;
}

double Hazard::cumulative_until(std::size_t i, const Interval& interval, double time) {
  if (!integrator_) return cumulative(i, {interval.visit, interval.start, time});
  integrate(i, interval);
  return valid(integrator_->integral_until(time), i, interval);
}

double Hazard::time_of(std::size_t i, const Interval& interval, double cumulative) {
  if (!integrator_) {
    return std::min(interval.start + cumulative / paths_.values(rate_, interval.visit)[i],
                    interval.stop);
  }
  integrate(i, interval);
  return valid(integrator_->time_of(cumulative), i, interval);
}

double chance_of(double cumulative_hazard) { return 0 - evaluate(Op::expm1, -cumulative_hazard); }

double cumulative_hazard_of(double chance) { return -evaluate(Op::log1p, -chance); }

}  // namespace msmsim
