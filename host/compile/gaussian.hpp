// The individual's side of the Gaussian copula, written once for numbers and for a graph's values.
// With the risk quantile U and a standard normal E, it fails in an interval with the mean chance g
// if
//   rho qnorm(U) + sqrt(1 - rho^2) E < qnorm(g).
#pragma once
#include <numbers>

#include "host/formula/arithmetic.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {

inline double applied(Op op, double x) { return evaluate(op, x); }
inline Value applied(Op op, Value x) { return x.apply(op); }

// sin(tau pi / 2), which is a Gaussian copula's rho, for a number or a Value from -1 to 1.
template <class V>
V rho_of_tau(V tau) {
  const V angle = tau * (std::numbers::pi / 2);
  const V square = angle * angle;
  V series = 1 - square * (1.0 / (22 * 23));
  for (int n = 20; n > 0; n -= 2) series = 1 - square * series * (1.0 / (n * (n + 1)));
  return angle * series;
}

template <class V>
V noise_scale(V rho) {
  return applied(Op::sqrt, (1 - rho) * (rho + 1));
}

// qnorm of the risk quantile above which it fails. `noise` is E times its scale, and `probit` is
// qnorm(g).
template <class V>
V threshold_probit(V rho, V noise, V probit) {
  return (noise - probit) / applied(Op::abs, rho);
}

template <class V>
V failure_threshold(V rho, V noise, V probit) {
  return applied(Op::pnorm, threshold_probit(rho, noise, probit));
}

}  // namespace msmsim
