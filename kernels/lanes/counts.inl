// Poisson and binomial draws: inversion for a mean below 10, and otherwise the transformed
// rejection of Hoermann (1993). Each gives NaN for an invalid parameter.

constexpr double kRejectionMean = 10;

// Walks up from P(0) = `first`, where P(k) / P(k - 1) = slope / k - offset. A uniform that rounding
// leaves beyond the last count is drawn again.
template <class T>
MSMSIM_LANES Lanes<T> invert_count(Mask<T> open, Lanes<T> first, Lanes<T> slope, Lanes<T> offset,
                                   Lanes<T> largest, const Source<T>& source) {
  constexpr int kLongestWalk = kSingle<T> ? 40 : 64;
  Lanes<T> result = kNotANumber;
  for (std::uint32_t attempt = 0; attempt < kMaxAttempts && any(open); ++attempt) {
    Lanes<T> left = unit(source.tails(attempt).first);
    Lanes<T> chance = first;
    for (int k = 0; k < kLongestWalk && any(open); ++k) {
      const Mask<T> found = open && left <= chance && largest >= k;
      result = select(found, Lanes<T>(k), result);
      open = open && !found;
      left = left - chance;
      chance = chance * fma(slope, T{1} / static_cast<T>(k + 1), -offset);
    }
  }
  return result;
}

// log P(k) for a whole k >= 0, where excess = k - mean.
template <class T>
MSMSIM_LANES Lanes<T> log_poisson(Lanes<T> k, Lanes<T> mean, Lanes<T> excess) {
  const Lanes<T> x = at_least(k, 1);
  const Lanes<T> rest = fma(log(x), 0.5, stirling_error(x) + kLogRootTwoPi);
  return select(k < 1, -mean, -(deviance(x, mean, excess) + rest));
}

// The shape of a transformed-rejection hat around `mean`.
template <class T>
struct Hat {
  Lanes<T> a, b, shift, height, squeeze;
};

// `log_chance(k, k - mean)` is compared with the hat. Offsets from floor(mean) keep large means
// precise.
template <class T, class LogChance>
MSMSIM_LANES Lanes<T> reject_count(Mask<T> open, Lanes<T> mean, Lanes<T> largest, const Hat<T>& hat,
                                   const LogChance& log_chance, const Source<T>& source) {
  const Lanes<T> base = floor(mean);
  Lanes<T> result = kNotANumber;
  for (std::uint32_t attempt = 0; attempt < kMaxAttempts && any(open); ++attempt) {
    const Tails<T> tails = source.tails(attempt);
    const Lanes<T> edge = 0.5 - abs(tails.first);
    const Lanes<T> v = unit(tails.second);
    const Lanes<T> offset =
        floor(fma((hat.a + hat.a) / edge + hat.b, tails.first, mean - base + hat.shift));
    const Lanes<T> k = base + offset;
    const Mask<T> possible = open && k >= 0 && k <= largest && is_finite(k);
    Mask<T> accepted = possible && edge >= 0.07 && v <= hat.squeeze;
    if (any(possible && !accepted)) {
      const Lanes<T> bound = log(v * hat.height / (hat.a / (edge * edge) + hat.b));
      accepted = accepted || (possible && bound <= log_chance(k, offset - (mean - base)));
    }
    result = select(accepted, k, result);
    open = open && !accepted;
  }
  return result;
}

template <class T>
struct LogPoisson {
  Lanes<T> mean;
  MSMSIM_LANES Lanes<T> operator()(Lanes<T> k, Lanes<T> excess) const {
    return log_poisson(k, mean, excess);
  }
};

template <class T>
MSMSIM_LANES Lanes<T> draw_poisson(Lanes<T> mean, const Source<T>& source) {
  const Mask<T> large = is_size(mean) && mean >= kRejectionMean;
  const Lanes<T> inverted =
      invert_count<T>(is_size(mean) && !large, bounded_exp(-mean), mean, 0, kInfinity, source);
  if (!any(large)) return inverted;
  const Lanes<T> b = fma(sqrt(mean), 2.53, 0.931);
  const Hat<T> hat{fma(b, 0.02483, -0.059), b, 0.43, 1.1239 + 1.1328 / (b - 3.4),
                   0.9277 - 3.6224 / (b - 2)};
  return select(large, reject_count<T>(large, mean, kInfinity, hat, LogPoisson<T>{mean}, source),
                inverted);
}

// A Poisson count whose mean is a gamma draw.
template <class T>
MSMSIM_LANES Lanes<T> draw_negative_binomial(Lanes<T> mean, Lanes<T> size,
                                             const Source<T>& source) {
  const GammaParts<T> mixing = gamma_parts(size, source, 2 * kMaxAttempts);
  const Lanes<T> own = mean * (mixing.value / size * exp(mixing.log_scale));
  return draw_poisson(valid_if(is_size(mean), own), source);
}

// log P(k) - log_mode, up to a constant: a binomial is two Poisson counts given their sum.
template <class T>
struct LogBinomial {
  Lanes<T> size, mean, log_mode;
  MSMSIM_LANES Lanes<T> operator()(Lanes<T> k, Lanes<T> excess) const {
    return log_poisson(k, mean, excess) + log_poisson(size - k, size - mean, -excess) - log_mode;
  }
};

template <class T>
MSMSIM_LANES Lanes<T> draw_binomial(Lanes<T> size, Lanes<T> chance, const Source<T>& source) {
  const Mask<T> valid = is_size(size) && round(size) == size && is_probability(chance);
  const Lanes<T> p = at_most(chance, 1 - chance);
  const Lanes<T> mean = size * p;
  const Lanes<T> odds = p / (1 - p);
  const Mask<T> large = valid && mean >= kRejectionMean;
  Lanes<T> count = invert_count<T>(valid && !large, bounded_exp(size * log1p(-p)),
                                   (size + 1) * odds, odds, size, source);
  if (any(large)) {
    const Lanes<T> sd = sqrt(mean * (1 - p));
    const Lanes<T> b = fma(sd, 2.53, 1.15);
    const Hat<T> hat{fma(b, 0.0248, fma(p, 0.01, -0.0873)), b, 0.5, (2.83 + 5.1 / b) * sd,
                     0.92 - 4.2 / b};
    const Lanes<T> mode = floor(mean + p);
    LogBinomial<T> log_chance{size, mean, 0};
    log_chance.log_mode = log_chance(mode, mode - mean);
    count = select(large, reject_count<T>(large, mean, size, hat, log_chance, source), count);
  }
  return select(chance > 0.5, size - count, count);
}

// One of the `count` whole numbers from `first` on, each with exactly the same chance. The count is
// at most 2^23.
template <class T>
MSMSIM_LANES Lanes<T> draw_row(Lanes<T> first, Lanes<T> count, const Source<T>& source) {
  constexpr double kValues = 0x1p23;
  const Lanes<T> usable = kValues - mod(Lanes<T>(kValues), count);
  Lanes<T> row = 0;
  Mask<T> open = count >= 1 && count <= kValues;
  for (std::uint32_t attempt = 0; attempt < kMaxAttempts && any(open); ++attempt) {
    const Lanes<T> value = to_real<T>(source.block(attempt).x >> 9);
    row = select(open, first + mod(value, count), row);
    open = open && value >= usable;
  }
  return row;
}
