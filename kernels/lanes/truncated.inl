// Truncated draws. Each is measured from the highest point of its density between the limits, so it
// keeps its digits however far in a tail those lie.
//
// The normal density, and the gamma's on the log scale, are log-concave. So each lies under an
// envelope that is flat around that point, and beyond follows the chord of the log density
// (Devroye, 1986, chapter VII). A proposal from the envelope is accepted under the density.

// The log density at t, less that at 0: -slope t - curvature bend(t).
template <class T, bool kIsGamma>
struct LogDensity {
  Lanes<T> slope, curvature;

  MSMSIM_LANES Lanes<T> at(Lanes<T> t) const {
    if constexpr (kIsGamma) {
      const Lanes<T> series = horner(t, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040,
                                     1. / 40320, 1. / 362880, 1. / 3628800);
      return -(slope * t) - curvature * select(abs(t) < 0.1, t * t * series, expm1(t) - t);
    } else {
      return -t * fma(t, 0.5, slope);
    }
  }
};

// One side of the envelope.
template <class T>
struct Flank {
  Lanes<T> edge, height;  // where its flat part ends, and the log density there
  Lanes<T> area;          // beyond that

  // The log density must have fallen by about 1 at `reach`.
  template <class Density>
  MSMSIM_LANES static Flank of(const Density& density, Lanes<T> reach, Lanes<T> limit) {
    const Mask<T> goes_on = abs(reach) < abs(limit);
    const Lanes<T> edge = select(goes_on, reach, limit);
    const Lanes<T> height = density.at(edge);
    return {edge, height, select(goes_on, abs(edge) * exp(height) / -height, 0)};
  }
};

// lower <= 0 <= upper. At least a third of the attempts are accepted.
template <class T, class Density>
MSMSIM_LANES Lanes<T> draw_log_concave(const Density& density, Lanes<T> lower, Lanes<T> upper,
                                       Lanes<T> left_reach, Lanes<T> right_reach,
                                       const Source<T>& source) {
  const Flank<T> left = Flank<T>::of(density, -left_reach, lower);
  const Flank<T> right = Flank<T>::of(density, right_reach, upper);
  const Lanes<T> width = right.edge - left.edge;
  const Lanes<T> total = width + left.area + right.area;
  Lanes<T> drawn = valid_if(total == 0, Lanes<T>(0));
  Mask<T> open = is_positive(total) && lower <= upper;
  for (std::uint32_t attempt = 0; attempt < kMaxAttempts && any(open); ++attempt) {
    const Tails<T> tails = source.tails(attempt);
    const Lanes<T> part = unit(source.tails(kMaxAttempts + attempt).first) * total;
    const Mask<T> is_left = part < left.area;
    const Mask<T> is_flat = !(part < left.area + right.area);
    const Lanes<T> height = select(is_left, left.height, right.height);
    const Lanes<T> envelope = select(is_flat, Lanes<T>(0), height + log_of_unit(tails.first));
    const Lanes<T> t = select(is_flat, fma(unit(tails.first), width, left.edge),
                              select(is_left, left.edge, right.edge) * (envelope / height));
    const Mask<T> accepted = open && (is_flat || (t >= lower && t <= upper)) &&
                             log_of_unit(tails.second) + envelope < density.at(t);
    drawn = select(accepted, t, drawn);
    open = open && !accepted;
  }
  return drawn;
}

// A standard normal less `peak`, between limits that are measured from there too.
template <class T>
MSMSIM_LANES Lanes<T> draw_normal_within(Lanes<T> peak, Lanes<T> lower, Lanes<T> upper,
                                         const Source<T>& source) {
  const Lanes<T> reach = at_most(1 / abs(peak), 1.4142135623730951);
  return draw_log_concave(LogDensity<T, false>{peak, 1}, lower, upper, reach, reach, source);
}

// A gamma with the rate 1.
template <class T>
MSMSIM_LANES Lanes<T> draw_gamma_within(Lanes<T> shape, Lanes<T> lower, Lanes<T> upper,
                                        const Source<T>& source) {
  const Lanes<T> peak = at_most(at_least(shape, lower), upper);
  const Lanes<T> by_slope = 1 / abs(peak - shape);
  const Lanes<T> by_bend = sqrt(2 / peak) + 1 / peak;
  const Lanes<T> t = draw_log_concave(LogDensity<T, true>{peak - shape, peak}, log(lower / peak),
                                      log(upper / peak), at_most(by_slope, by_bend),
                                      at_most(by_slope, log1p(by_bend)), source);
  return valid_if(is_positive(shape), select(lower == upper, lower, peak * exp(t)));
}
