// The individual's side of the Gaussian copula, written once for numbers and for a graph's values.
// With the risk quantile U and a standard normal E, it fails in an interval with the mean chance g
// if
//   rho qnorm(U) + sqrt(1 - rho^2) E < qnorm(g).
#pragma once
#include "host/formula/arithmetic.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {

inline double applied(Op op, double x) { return evaluate(op, x); }
inline Value applied(Op op, Value x) { return x.apply(op); }

template <class V>
V noise_scale(V rho) {
  return applied(Op::sqrt, (1 - rho) * (rho + 1));
}

// The risk quantile above which it fails. `noise` is E times its scale, and `probit` is qnorm(g).
template <class V>
V failure_threshold(V rho, V noise, V probit) {
  return applied(Op::pnorm, (noise - probit) / applied(Op::abs, rho));
}

}  // namespace msmsim
