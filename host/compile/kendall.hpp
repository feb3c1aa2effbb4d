// Kendall's tau and the parameters of the copulas. No system maths library is involved, so that
// every machine finds the same values.
#pragma once
#include <numbers>

#include "kernels/cohort.hpp"

namespace msmsim {

// sin(tau pi / 2), which is a Gaussian copula's rho, for a number or a Value from -1 to 1.
template <class V>
V rho_of_tau(V tau) {
  const V angle = tau * (std::numbers::pi / 2);
  const V square = angle * angle;
  V series = 1 - square * (1.0 / (22 * 23));
  for (int n = 20; n > 0; n -= 2) series = 1 - square * series * (1.0 / (n * (n + 1)));
  return angle * series;
}

// These take strengths from 0 to 1.
double tau_of_rho(double rho);
// Not for the Gaussian. Tau is kept 1e-9 from 0 and 1e-7 from 1, where theta has limits.
double theta_of_tau(CopulaFamily family, double tau);

// Where a rising function reaches the target, from below, to 1e-18 of `high`.
template <class Rising>
double bisect(const Rising& rising, double target, double high) {
  double low = 0;
  for (int step = 0; step < 60; ++step) {
    const double middle = low + (high - low) / 2;
    (rising(middle) < target ? low : high) = middle;
  }
  return low;
}

}  // namespace msmsim
