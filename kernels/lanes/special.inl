// The normal distribution and the gamma function. Errors are stated as in elementary.inl.

// The w up to which one polynomial gives the normal quantile.
constexpr float kCentralDepth = 6.25;

// -qnorm(tail) for a tail up to 1/2, given w = -log(4 tail (1 - tail)).
template <class T>
MSMSIM_LANES Lanes<T> upper_quantile(Lanes<T> tail, Lanes<T> w) {
  Lanes<T> ratio = quantile_centre(w);
  if (any(w > kCentralDepth)) {
    const Lanes<T> root = sqrt(w);
    ratio = select(w > kCentralDepth, quantile_tail(root), ratio);
    if (any(w > 25)) ratio = select(w > 25, quantile_far_tail(sqrt(root)), ratio);
  }
  return ratio * fma(tail, -2, 1);
}

// That w, for a tail from 1e-30 to 1/2.
template <class T>
MSMSIM_LANES Lanes<T> tail_depth(Lanes<T> tail) {
  return -log_of_normal_number(tail * fma(tail, -4, 4));
}

// p from 0 to 1. Error under 5.
template <class T>
MSMSIM_LANES Lanes<T> qnorm(Lanes<T> p) {
  const Lanes<T> tail = at_most(p, 1 - p);
  const Lanes<T> size = upper_quantile(tail, -log(tail * fma(tail, -4, 4)));
  const Lanes<T> z = select(tail == 0, Lanes<T>(kInfinity), size);
  return select(p < 0.5, -z, z);
}

// Any x. Error under 5.
template <class T>
MSMSIM_LANES Lanes<T> pnorm(Lanes<T> x) {
  const Lanes<T> z = at_most(abs(x), kSingle<T> ? 16 : 40);
  const Lanes<T> u = 4 / (z + 4);
  const Lanes<T> square = z * z;
  // The square's rounding error would grow with z inside the exponential.
  const Lanes<T> correction = fma(fma(z, z, -square), -0.5, 1);
  const Lanes<T> tail = u * tail_ratio(u) * correction * exp(square * -0.5);
  return select(x == 0, Lanes<T>(0.5), select(x < 0, tail, 1 - tail));
}

constexpr double kLogRootTwoPi = 0.9189385332046728;

// log(x!) less Stirling's formula, for x > 0. The absolute error is under 60 epsilon.
template <class T>
MSMSIM_LANES Lanes<T> stirling_error(Lanes<T> x) {
  constexpr int kStep = kSingle<T> ? 4 : 10;
  const Mask<T> small = x < kStep;
  const Lanes<T> y = select(small, x + kStep, x);
  const Lanes<T> inverse = 1 / y;
  const Lanes<T> series = inverse * horner(inverse * inverse, 1. / 12, -1. / 360, 1. / 1260,
                                           -1. / 1680, 1. / 1188, -691. / 360360, 1. / 156);
  if (!any(small)) return series;
  Lanes<T> product = 1;
  for (int i = 1; i < kStep; ++i) product = product * ((x + i) * inverse);
  return select(small, series + (fma(x + 0.5, log(y / x), -kStep) - log(product)), series);
}

// x log(x / mean) + mean - x for positive arguments, without cancellation (Loader, 2000).
template <class T>
MSMSIM_LANES Lanes<T> deviance(Lanes<T> x, Lanes<T> mean, Lanes<T> excess) {
  const Lanes<T> v = excess / (x + mean);
  const Lanes<T> close = v * fma((x + x) * (v * v), atanh_series(v * v), excess);
  return select(abs(v) < 0.17, close, fma(x, log(x / mean), -excess));
}

// x > 0. Error under 100, relative to the larger of 1 and the result.
template <class T>
MSMSIM_LANES Lanes<T> log_gamma(Lanes<T> x) {
  return fma(x - 0.5, log(x), -x) + (stirling_error(x) + kLogRootTwoPi);
}
