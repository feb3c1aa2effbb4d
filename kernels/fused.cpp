// The product and the addend become 128-bit integers with exponents, and the one with the smaller
// exponent is shifted to the other's. What it loses stays as one low bit, which decides a near tie.
// Bits are lost only where the two differ too much to cancel. The sum is then rounded once.
#include "kernels/fused.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <utility>

namespace msmsim {
namespace {

using Wide = __uint128_t;

struct Scaled {
  Wide digits;
  int exponent;
  bool is_negative;
};

// With 53 digits.
Scaled scaled(double x) {
  int exponent = 0;
  const double fraction = std::frexp(std::fabs(x), &exponent);
  return {static_cast<std::uint64_t>(fraction * 0x1p53), exponent - 53, x < 0};
}

Scaled widened(Scaled x, int bits) { return {x.digits << bits, x.exponent - bits, x.is_negative}; }

Scaled sum_of(Scaled high, Scaled low) {
  if (high.exponent < low.exponent) std::swap(high, low);
  const int gap = std::min(high.exponent - low.exponent, 127);
  const Wide kept = low.digits >> gap;
  const Wide aligned = kept | (kept << gap != low.digits ? 1 : 0);
  if (high.is_negative == low.is_negative) {
    return {high.digits + aligned, high.exponent, high.is_negative};
  }
  if (high.digits >= aligned) return {high.digits - aligned, high.exponent, high.is_negative};
  return {aligned - high.digits, high.exponent, low.is_negative};
}

template <class T>
T rounded(Scaled x) {
  using Limits = std::numeric_limits<T>;
  if (x.digits == 0) return 0;
  const auto upper = static_cast<std::uint64_t>(x.digits >> 64);
  const int length = upper != 0 ? 128 - std::countl_zero(upper)
                                : 64 - std::countl_zero(static_cast<std::uint64_t>(x.digits));
  constexpr int kLeastExponent = Limits::min_exponent - Limits::digits;
  const int dropped = std::max({length - Limits::digits, kLeastExponent - x.exponent, 0});
  if (dropped > length) return x.is_negative ? -T{0} : T{0};
  auto kept = static_cast<std::uint64_t>(x.digits >> dropped);
  const Wide twice_rest = (x.digits - (Wide{kept} << dropped)) << 1;
  const Wide unit = Wide{1} << dropped;
  if (twice_rest > unit || (twice_rest == unit && kept % 2 == 1)) ++kept;
  const auto size = static_cast<T>(std::ldexp(static_cast<double>(kept), x.exponent + dropped));
  return x.is_negative ? -size : size;
}

}  // namespace

template <class T>
T fused_in_software(T a, T b, T c) {
  if (!std::isfinite(a) || !std::isfinite(b) || a == 0 || b == 0) return a * b + c;
  if (!std::isfinite(c)) return c;
  if (c == 0) return a * b;
  const Scaled x = scaled(a);
  const Scaled y = scaled(b);
  const Scaled product{x.digits * y.digits, x.exponent + y.exponent,
                       x.is_negative != y.is_negative};
  // Both end below 2^126.
  return rounded<T>(sum_of(widened(product, 20), widened(scaled(c), 73)));
}

template float fused_in_software(float, float, float);
template double fused_in_software(double, double, double);

#ifdef MSMSIM_OWN_FMA
const bool kHasFusedInstruction = [] {
  __builtin_cpu_init();
  return __builtin_cpu_supports("fma") != 0;
}();

template <class T>
T fused_without_instruction(T a, T b, T c) {
#ifdef _WIN32
  return fused_in_software(a, b, c);
#else
  return std::fma(a, b, c);
#endif
}

template float fused_without_instruction(float, float, float);
template double fused_without_instruction(double, double, double);
#endif

}  // namespace msmsim
