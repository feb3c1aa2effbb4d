#include "host/compile/kendall.hpp"

#include <algorithm>

#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

// 1 - 4 (1 - D(theta)) / theta, where D is the first Debye function. The error is under 2e-10.
double tau_of_frank(double theta) {
  if (theta < 1) {
    const double s = theta * theta;
    return theta *
           (1. / 9 - s * (1. / 900 - s * (1. / 52920 - s * (1. / 2721600 - s / 131725440))));
  }
  const double decay = evaluate(Op::exp, -theta);
  double integral = std::numbers::pi * std::numbers::pi / 6;
  double power = decay;
  for (int n = 1; power > 1e-14; ++n, power *= decay) integral -= power * (theta + 1.0 / n) / n;
  return 1 - 4 * (1 - integral / theta) / theta;
}

}  // namespace

double tau_of_rho(double rho) { return bisect(rho_of_tau<double>, rho, 1); }

double theta_of_tau(CopulaFamily family, double tau) {
  tau = std::clamp(tau, 1e-9, 1 - 1e-7);
  if (family == CopulaFamily::clayton) return 2 * tau / (1 - tau);
  if (family == CopulaFamily::gumbel) return 1 / (1 - tau);
  return bisect(tau_of_frank, tau, 4 / (1 - tau));
}

}  // namespace msmsim
