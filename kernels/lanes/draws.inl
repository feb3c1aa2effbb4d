// Continuous and binary draws. Each gives NaN for an invalid parameter.

// Every rejection sampler accepts over half of its attempts, so this many are never used up.
constexpr std::uint32_t kMaxAttempts = 1000;

template <class T>
MSMSIM_LANES Mask<T> is_probability(Lanes<T> p) {
  return p >= 0 && p <= 1;
}

template <class T>
MSMSIM_LANES Mask<T> is_positive(Lanes<T> x) {
  return x > 0 && x < kInfinity;
}

template <class T>
MSMSIM_LANES Mask<T> is_size(Lanes<T> x) {
  return x >= 0 && x < kInfinity;
}

template <class T>
MSMSIM_LANES Lanes<T> draw_normal(Lanes<T> mean, Lanes<T> sd, Lanes<T> z) {
  return valid_if(sd >= 0, fma(z, sd, mean));
}

template <class T>
MSMSIM_LANES Lanes<T> draw_bernoulli(Lanes<T> p, Lanes<T> tail) {
  return valid_if(is_probability(p), indicator<T>(unit(tail) < p));
}

// bernoulli(expit(x)) without a division.
template <class T>
MSMSIM_LANES Lanes<T> draw_bernoulli_logit(Lanes<T> x, Lanes<T> tail) {
  const Lanes<T> u = unit(tail);
  return valid_if(is_number(x), indicator<T>(fma(u, bounded_exp(-x), u) < 1));
}

template <class T>
MSMSIM_LANES Lanes<T> draw_uniform(Lanes<T> low, Lanes<T> high, Lanes<T> tail) {
  return valid_if(is_size(high - low), at_most(fma(unit(tail), high - low, low), high));
}

template <class T>
MSMSIM_LANES Lanes<T> log_of_unit(Lanes<T> tail) {
  const Mask<T> near_one = tail < 0;
  const Lanes<T> u = select(near_one, tail + 1, tail);
  return log_of_normal_number(u) + select(near_one, (tail - (u - 1)) / u, 0);
}

// A rate of 0 gives infinity, so that min(exponential(0), 5) is 5.
template <class T>
MSMSIM_LANES Lanes<T> draw_exponential(Lanes<T> rate, Lanes<T> tail) {
  return valid_if(rate >= 0, -log_of_unit(tail) / abs(rate));
}

// A gamma draw is value * exp(log_scale). Small shapes underflow unless the two stay apart.
template <class T>
struct GammaParts {
  Lanes<T> value, log_scale;
};

// Marsaglia and Tsang (2000). Uses the attempts from `first_attempt` on.
template <class T>
MSMSIM_LANES GammaParts<T> gamma_parts(Lanes<T> shape, const Source<T>& source,
                                       std::uint32_t first_attempt) {
  const Mask<T> small = shape < 1;
  const Lanes<T> d = select(small, shape + 1, shape) - 1. / 3;
  const Lanes<T> c = 1 / sqrt(d * 9);
  GammaParts<T> parts{kNotANumber, 0};
  Mask<T> open = is_positive(shape);
  for (std::uint32_t attempt = 1; attempt < kMaxAttempts && any(open); ++attempt) {
    const Tails<T> tails = source.tails(first_attempt + attempt);
    const Lanes<T> z = standard_normal(tails.first);
    const Lanes<T> y = c * z;
    const Lanes<T> u = unit(tails.second);
    Mask<T> accepted = u < fma(z * z * (z * z), -0.0331, 1);
    if (any(open && !accepted)) {
      const Lanes<T> log_ratio = d * fma(log1p(y) - y, 3, y * y * (1.5 - y));
      accepted = accepted || log_of_normal_number(u) < log_ratio;
    }
    accepted = accepted && open && y > -1;
    parts.value = select(accepted, d * ((y + 1) * (y + 1) * (y + 1)), parts.value);
    open = open && !accepted;
  }
  if (any(small)) {
    parts.log_scale = select(small, log_of_unit(source.tails(first_attempt).first) / shape, 0);
  }
  return parts;
}

template <class T>
MSMSIM_LANES Lanes<T> draw_gamma(Lanes<T> shape, Lanes<T> rate, const Source<T>& source) {
  const GammaParts<T> parts = gamma_parts(shape, source, 0);
  const Lanes<T> scale = any(shape < 1) ? exp(parts.log_scale) : Lanes<T>(1);
  return valid_if(is_positive(rate), parts.value / rate * scale);
}

template <class T>
MSMSIM_LANES Lanes<T> draw_student_t(Lanes<T> df, const Source<T>& source) {
  const GammaParts<T> square = gamma_parts(df * 0.5, source, 0);
  const Lanes<T> z = standard_normal(source.tails(kMaxAttempts).first);
  return z * sqrt(df * 0.5 / square.value) * exp(square.log_scale * -0.5);
}

template <class T>
MSMSIM_LANES Lanes<T> draw_beta(Lanes<T> a, Lanes<T> b, const Source<T>& source) {
  const GammaParts<T> x = gamma_parts(a, source, 0);
  const GammaParts<T> y = gamma_parts(b, source, kMaxAttempts);
  return x.value / fma(y.value, exp(y.log_scale - x.log_scale), x.value);
}
