// Exact operations on lanes, and polynomials.

template <class T>
constexpr int kFractionBits = kSingle<T> ? 23 : 52;
template <class T>
constexpr int kExponentBias = kSingle<T> ? 127 : 1023;
// From here on every number is whole.
template <class T>
constexpr double kAllWhole = kSingle<T> ? 0x1p23 : 0x1p52;
template <class T>
constexpr double kBelowOne = kSingle<T> ? 1 - 0x1p-24 : 1 - 0x1p-53;

template <Number N, class T>
MSMSIM_LANES Lanes<T> operator+(N a, Lanes<T> b) {
  return Lanes<T>(a) + b;
}
template <Number N, class T>
MSMSIM_LANES Lanes<T> operator-(N a, Lanes<T> b) {
  return Lanes<T>(a) - b;
}
template <Number N, class T>
MSMSIM_LANES Lanes<T> operator*(N a, Lanes<T> b) {
  return Lanes<T>(a) * b;
}
template <Number N, class T>
MSMSIM_LANES Lanes<T> operator/(N a, Lanes<T> b) {
  return Lanes<T>(a) / b;
}

template <class T>
MSMSIM_LANES Mask<T> is_number(Lanes<T> x) {
  return x.operator==(x);
}

template <class T>
MSMSIM_LANES Mask<T> is_finite(Lanes<T> x) {
  return abs(x) < kInfinity;
}

template <class T>
MSMSIM_LANES Lanes<T> valid_if(Mask<T> valid, Lanes<T> x) {
  return select(valid, x, kNotANumber);
}

template <class T>
MSMSIM_LANES Lanes<T> indicator(Mask<T> mask) {
  return select(mask, Lanes<T>(1), 0);
}

// A NaN in x passes through both of these.
template <class T>
MSMSIM_LANES Lanes<T> at_most(Lanes<T> x, Same<Lanes<T>> limit) {
  return select(limit < x, limit, x);
}
template <class T>
MSMSIM_LANES Lanes<T> at_least(Lanes<T> x, Same<Lanes<T>> limit) {
  return select(x < limit, limit, x);
}

// The magnitude must not be negative.
template <class T>
MSMSIM_LANES Lanes<T> with_sign_of(Lanes<T> magnitude, Lanes<T> x) {
  constexpr Unsigned<T> kSign = Unsigned<T>{1} << (8 * sizeof(T) - 1);
  return from_bits<T>(to_bits(magnitude) | (to_bits(x) & kSign));
}

// Halves go to the even neighbour, as in R.
template <class T>
MSMSIM_LANES Lanes<T> round(Lanes<T> x) {
  const Lanes<T> size = abs(x);
  return select(size < kAllWhole<T>, with_sign_of(size + kAllWhole<T> - kAllWhole<T>, x), x);
}

template <class T>
MSMSIM_LANES Lanes<T> floor(Lanes<T> x) {
  const Lanes<T> nearest = round(x);
  return select(x < nearest, nearest - 1, nearest);
}

// Takes the sign of y, as R's %% does. Exact while x / y is below 2^23 or 2^52.
template <class T>
MSMSIM_LANES Lanes<T> mod(Lanes<T> x, Lanes<T> y) {
  const Lanes<T> rest = fma(-floor(x / y), y, x);
  return select((rest < 0 && y > 0) || (rest > 0 && y < 0), rest + y, rest);
}

// 2^n for a whole n in the range of normal numbers.
template <class T>
MSMSIM_LANES Lanes<T> power_of_two(Lanes<T> n) {
  return from_bits<T>(to_bits(n + (kAllWhole<T> + kExponentBias<T>)) << kFractionBits<T>);
}

// first + x * (second + x * ...).
template <class T, class... Rest>
MSMSIM_LANES Lanes<T> horner(Lanes<T> x, double first, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return first;
  } else {
    return fma(horner(x, rest...), x, first);
  }
}
