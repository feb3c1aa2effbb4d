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

double CopulaDraw::threshold(double probit) const {
  return evaluate(Op::pnorm, (noise - probit) / std::abs(rho));
}

double CopulaDraw::cumulative_hazard(double quantile) const {
  const double latent =
      rho * evaluate(Op::qnorm, std::clamp(quantile, 1e-300, 1 - 0x1p-53)) + noise;
  return latent < 0 ? -evaluate(Op::log1p, -evaluate(Op::pnorm, latent))
                    : -evaluate(Op::log, evaluate(Op::pnorm, -latent));
}

double chance_of(double cumulative_hazard) { return 0 - evaluate(Op::expm1, -cumulative_hazard); }

double noise_scale(double rho) { return std::sqrt((1 - rho) * (1 + rho)); }

Copula copula_of(double rho, double probit) {
  // A finite slope at rho = -1 keeps 0 * slope from being NaN.
  const double sharpness = 1 / std::max(noise_scale(rho), 1e-20);
  return {static_cast<float>(probit), static_cast<float>(std::abs(rho)),
          static_cast<float>(sharpness)};
}

}  // namespace msmsim
