// The individual's side of the copula in one interval, outside a program.
#pragma once
#include <cmath>

#include "host/compile/gaussian.hpp"
#include "host/model/model.hpp"

namespace msmsim {

// A Gaussian copula whose noise is drawn, and scaled by noise_scale().
struct GaussianDraw {
  double rho, noise;

  // The risk quantile above which it fails.
  double threshold(double probit) const { return failure_threshold(rho, noise, probit); }
  // The cumulative hazard at which it fails.
  double cumulative_hazard(double quantile) const;
};

// Any family. `dependence` is as in OutcomeSeries, and `probability` is the mean chance of failing.
class IndividualCopula {
 public:
  explicit IndividualCopula(const Outcome& outcome)
      : is_tau_(outcome.is_tau), last_{.family = outcome.copula} {}

  double level(double probability) const;
  Copula for_matches(double dependence, double level) const;
  double chance(double dependence, double probability, double quantile) const;
  // The failure uniform of one who failed because `uniform` was below its chance.
  double latent(double dependence, double probability, double quantile, double uniform) const;

 private:
  CopulaOf<double> copula(double dependence, double level) const;

  bool is_tau_;
  // A conversion may take a search, and few models change their dependence.
  mutable double last_dependence_ = NAN;
  mutable CopulaOf<double> last_;
};

}  // namespace msmsim
