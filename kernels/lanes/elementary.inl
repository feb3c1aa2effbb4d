// Exponentials, logarithms and sines. Errors are relative, in units of the type's epsilon, for
// results that are normal numbers; tests/kernels/maths_test.cpp measures them.

template <class T>
constexpr double kLog2High = kSingle<T> ? 0x1.62e4p-1 : 0x1.62e42feep-1;
template <class T>
constexpr double kLog2Low = kSingle<T> ? 0x1.7f7d1cf79abcap-20 : 0x1.a39ef35793c76p-33;

// (exp(r) - 1) / r for |r| up to log(2) / 2.
template <class T>
MSMSIM_LANES Lanes<T> exp_series(Lanes<T> r) {
  if constexpr (kSingle<T>) {
    return horner(r, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040);
  } else {
    return horner(r, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320,
                  1. / 362880, 1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800);
  }
}

// Splits x, of size under 2^20, into n log(2) + r, and returns exp(r).
template <class T>
MSMSIM_LANES Lanes<T> exp_of_remainder(Lanes<T> x, Lanes<T>& n) {
  constexpr double kRounder = 1.5 * kAllWhole<T>;
  n = fma(x, 1.4426950408889634, kRounder) - kRounder;
  const Lanes<T> r = fma(n, -kLog2Low<T>, fma(n, -kLog2High<T>, x));
  return fma(exp_series(r), r, 1);
}

// exp(x), with x held to where the result is a normal number: 87 or 708 either side of 0.
template <class T>
MSMSIM_LANES Lanes<T> bounded_exp(Lanes<T> x) {
  constexpr double kLimit = kSingle<T> ? 87 : 708;
  Lanes<T> n = 0;
  const Lanes<T> fraction = exp_of_remainder(at_most(at_least(x, -kLimit), kLimit), n);
  return fraction * power_of_two(n);
}

// Any x. Error under 1.
template <class T>
MSMSIM_LANES Lanes<T> exp(Lanes<T> x) {
  constexpr double kLimit = kSingle<T> ? 110 : 750;
  Lanes<T> n = 0;
  const Lanes<T> fraction = exp_of_remainder(at_most(at_least(x, -kLimit), kLimit), n);
  // Two factors reach both overflow and the subnormal numbers.
  const Lanes<T> half = round(n * 0.5);
  return fraction * power_of_two(half) * power_of_two(n - half);
}

// Any x. Error under 3.
template <class T>
MSMSIM_LANES Lanes<T> expm1(Lanes<T> x) {
  return select(abs(x) < 0.34, x * exp_series(x), exp(x) - 1);
}

// (atanh(s) / s - 1) / s^2 as a function of s^2, for |s| up to 0.172.
template <class T>
MSMSIM_LANES Lanes<T> atanh_series(Lanes<T> square) {
  if constexpr (kSingle<T>) {
    return horner(square, 1. / 3, 1. / 5, 1. / 7, 1. / 9);
  } else {
    return horner(square, 1. / 3, 1. / 5, 1. / 7, 1. / 9, 1. / 11, 1. / 13, 1. / 15, 1. / 17,
                  1. / 19, 1. / 21);
  }
}

// log(x / 2^shift) for a positive normal number x.
template <class T>
MSMSIM_LANES Lanes<T> log_of_normal_number(Lanes<T> x, Same<Lanes<T>> shift = 0) {
  constexpr Unsigned<T> kFraction = (Unsigned<T>{1} << kFractionBits<T>)-1;
  const auto root_half = to_bits(Lanes<T>(0.7071067811865476));
  const auto moved = to_bits(x) + (to_bits(Lanes<T>(1)) - root_half);
  const Lanes<T> f = from_bits<T>((moved & kFraction) + root_half) - 1;
  const Lanes<T> exponent =
      from_bits<T>((moved >> kFractionBits<T>) | to_bits(Lanes<T>(kAllWhole<T>))) -
      (shift + (kAllWhole<T> + kExponentBias<T>));
  const Lanes<T> s = f / (f + 2);
  const Lanes<T> square = s * s;
  const Lanes<T> log_fraction = fma(s, fma(square + square, atanh_series(square), -f), f);
  return fma(exponent, kLog2High<T>, fma(exponent, kLog2Low<T>, log_fraction));
}

// Any x. Error under 1.
template <class T>
MSMSIM_LANES Lanes<T> log(Lanes<T> x) {
  const Mask<T> tiny = x < 0x1p-100;
  const Lanes<T> usual =
      log_of_normal_number(select(tiny, x * 0x1p60, x), select(tiny, Lanes<T>(60), 0));
  const Lanes<T> unusual = select(x == 0, Lanes<T>(-kInfinity), valid_if(x > 0, x));
  return select(x > 0 && x < kInfinity, usual, unusual);
}

// Any x. Error under 2.
template <class T>
MSMSIM_LANES Lanes<T> log1p(Lanes<T> x) {
  const Lanes<T> sum = x + 1;
  return log(sum) + select(sum > 0 && sum < kInfinity, (x - (sum - 1)) / sum, 0);
}

// Any x. Error under 2.
template <class T>
MSMSIM_LANES Lanes<T> expit(Lanes<T> x) {
  const Lanes<T> odds = exp(-abs(x));
  return select(x < 0, odds, 1) / (odds + 1);
}

// p from 0 to 1. Error under 3.
template <class T>
MSMSIM_LANES Lanes<T> logit(Lanes<T> p) {
  const Mask<T> small = p < 0.25;
  const Lanes<T> ratio = select(small, p, p + p - 1) / (1 - p);
  return select(small, log(ratio), log1p(ratio));
}

// Whole powers up to 64 are products, and so exact where they can be. Error under 2 + |y| for
// those, and under 2 + 2 |y log x| for the rest.
template <class T>
MSMSIM_LANES Lanes<T> power(Lanes<T> x, Lanes<T> y) {
  const Mask<T> whole = round(y) == y;
  const Mask<T> by_products = whole && abs(y) <= 64;
  Lanes<T> product = 1;
  Lanes<T> factor = x;
  for (Lanes<T> left = select(by_products, abs(y), 0); any(left > 0); factor = factor * factor) {
    const Lanes<T> half = floor(left * 0.5);
    product = select(half + half < left, product * factor, product);
    left = half;
  }
  Lanes<T> result = select(y < 0, 1 / product, product);
  if (any(!by_products)) {
    const Lanes<T> size = select(abs(x) == 1, Lanes<T>(1), exp(y * log(abs(x))));
    const Lanes<T> of_negative = valid_if(whole, select(round(y * 0.5) == y * 0.5, size, -size));
    result = select(by_products, result, select(x < 0, of_negative, size));
  }
  return result;
}

// Any x, and the base 2 or 10. Error under 2. It is exact at the powers of the base that power()
// gives exactly, so that floor(log10(1000)) is 3.
template <int kBase, class T>
MSMSIM_LANES Lanes<T> log_to_base(Lanes<T> x) {
  const Lanes<T> rounded = log(x) * (kBase == 2 ? 1.4426950408889634 : 0.4342944819032518);
  const Lanes<T> whole = at_most(at_least(round(rounded), -64), 64);
  const Mask<T> is_power = abs(rounded - whole) < 1e-4 && power(Lanes<T>(kBase), whole) == x;
  return select(is_power, whole, rounded);
}

// sin(x + kQuarters pi / 2). The absolute error is under 2. It is NaN where |x| passes 2^20 in
// single precision or 2^45 in double, as x then says little about its place in a turn.
template <int kQuarters, class T>
MSMSIM_LANES Lanes<T> turned_sine(Lanes<T> x) {
  constexpr double kLimit = kSingle<T> ? 0x1p20 : 0x1p45;
  constexpr double kQuarterHigh = kSingle<T> ? 0x1.921fb6p0 : 0x1.921fb54442d18p0;
  constexpr double kQuarterLow = kSingle<T> ? -0x1.777a5cp-25 : 0x1.1a62633145c07p-54;
  const Lanes<T> quarters = round(x * 0.6366197723675814);
  const Lanes<T> r = fma(quarters, -kQuarterLow, fma(quarters, -kQuarterHigh, x));
  const Lanes<T> square = r * r;
  const Lanes<T> sine =
      fma(r * square,
          horner(square, -1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800,
                 1. / 6227020800, -1. / 1307674368000, 1. / 355687428096000),
          r);
  const Lanes<T> cosine = horner(square, 1, -1. / 2, 1. / 24, -1. / 720, 1. / 40320, -1. / 3628800,
                                 1. / 479001600, -1. / 87178291200, 1. / 20922789888000);
  const Lanes<T> quadrant = mod(quarters + kQuarters, Lanes<T>(4));
  const Lanes<T> size = select(quadrant == 1 || quadrant == 3, cosine, sine);
  return valid_if(abs(x) <= kLimit, select(quadrant < 2, size, -size));
}
