#include "host/sample/hazards/individual_copula.hpp"

#include <algorithm>

#include "host/compile/kendall.hpp"
#include "kernels/evaluate.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {

double GaussianDraw::cumulative_hazard(double quantile) const {
  const double latent =
      rho * evaluate(Op::qnorm, std::clamp(quantile, 1e-300, 1 - 0x1p-53)) + noise;
  return latent < 0 ? -evaluate(Op::log1p, -evaluate(Op::pnorm, latent))
                    : -evaluate(Op::log, evaluate(Op::pnorm, -latent));
}

CopulaOf<double> IndividualCopula::copula(double dependence, double level) const {
  if (dependence != last_dependence_) {
    last_dependence_ = dependence;
    const double size = std::abs(dependence);
    if (last_.family == CopulaFamily::gaussian) {
      last_.strength = size;
      // A finite slope at rho = -1 keeps 0 * slope from being NaN.
      last_.sharpness = 1 / std::max(noise_scale(dependence), 1e-20);
    } else {
      last_.strength = theta_of_tau(last_.family, is_tau_ ? size : tau_of_rho(size));
    }
  }
  return {.level = level,
          .strength = last_.strength,
          .sharpness = last_.sharpness,
          .family = last_.family};
}

double IndividualCopula::level(double probability) const {
  return scalar::copula_level(last_.family, probability);
}

Copula IndividualCopula::for_matches(double dependence, double level) const {
  const CopulaOf<double> exact = copula(dependence, level);
  return {.level = static_cast<float>(exact.level),
          .strength = static_cast<float>(exact.strength),
          .sharpness = static_cast<float>(exact.sharpness),
          .family = exact.family};
}

double IndividualCopula::chance(double dependence, double probability, double quantile) const {
  return scalar::failure_chance<double>(copula(dependence, level(probability)),
                                        std::min(quantile, 1 - quantile), quantile < 0.5)
      .raw;
}

// The chance is that uniform's distribution function, given the quantile.
double IndividualCopula::latent(double dependence, double probability, double quantile,
                                double uniform) const {
  return bisect([&](double value) { return chance(dependence, value, quantile); }, uniform,
                probability);
}

}  // namespace msmsim
