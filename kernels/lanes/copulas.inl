// The chance of failing at a risk quantile u. A copula C joins 1 - u with a uniform, and a member
// fails if that is below the mean chance g. So the chance is the derivative of C(1 - u, g) in its
// first argument. The relative error is under 1e-3 in single precision and 1e-9 in double, for tau
// down to -0.95 and chances above 1e-9; tests/kernels/copulas_test.cpp measures it.

// In each family, `safety` is 1 - u as a signed tail. The forms stay finite for any g, and theta
// from 1e-9 to 1e8.

template <class T>
MSMSIM_LANES Lanes<T> frank_chance(Lanes<T> g, Lanes<T> theta, Lanes<T> safety) {
  const Lanes<T> failing = -expm1(-theta * g);
  return failing / fma(-expm1(theta * (g - 1)), bounded_exp(theta * (unit(safety) - g)), failing);
}

// log(1 + exp(z))
template <class T>
MSMSIM_LANES Lanes<T> softplus(Lanes<T> z) {
  return at_least(z, 0) + log1p(bounded_exp(-abs(z)));
}

template <class T>
MSMSIM_LANES Lanes<T> clayton_chance(Lanes<T> g, Lanes<T> theta, Lanes<T> safety) {
  const Lanes<T> x = -log_of_unit(safety);
  const Lanes<T> y = at_most(-log(g), 700);
  const Lanes<T> excess = softplus(fma(theta, y - x, log(-expm1(-theta * y)))) / theta;
  return bounded_exp(-(theta + 1) * excess);
}

template <class T>
MSMSIM_LANES Lanes<T> gumbel_chance(Lanes<T> g, Lanes<T> theta, Lanes<T> safety) {
  const Lanes<T> x = -log_of_unit(safety);
  const Lanes<T> y = at_most(-log(g), 700);
  const Lanes<T> excess = softplus(theta * log(y / x)) / theta;
  return bounded_exp(fma(-x, expm1(excess), (1 - theta) * excess));
}

template <class T>
MSMSIM_CALLED Lanes<T> chance_by_theta(CopulaFamily family, Lanes<T> level, Lanes<T> theta,
                                       Lanes<T> safety) {
  switch (family) {
#define MSMSIM_CASE(key, title) \
  case CopulaFamily::key: return key##_chance<T>(level, theta, safety);
    MSMSIM_THETA_COPULAS(MSMSIM_CASE)
#undef MSMSIM_CASE
    case CopulaFamily::gaussian: break;
  }
  return static_cast<T>(kNotANumber);
}

// u is `distance` from the lower end if `is_low`, and else from the upper. The copula's
// parameters are of type T, or else each lane has its own.
template <class T, class Parameter>
MSMSIM_LANES Lanes<T> failure_chance(const CopulaOf<Parameter>& copula, Lanes<T> distance,
                                     Mask<T> is_low) {
  const Lanes<T> tail = at_least(distance, 1e-20);
  if (copula.family != CopulaFamily::gaussian) {
    return chance_by_theta<T>(copula.family, copula.level, copula.strength,
                              select(is_low, -tail, tail));
  }
  const Lanes<T> z = upper_quantile(tail, tail_depth(tail));
  const Lanes<T> probit =
      fma(select(is_low, -z, z), copula.strength, copula.level) * copula.sharpness;
  // No uniform is as small as pnorm(-9), and subnormal numbers are slow.
  return pnorm(at_most(at_least(probit, -9), 9));
}
