// Does a few sums whose last bit shows each way in which a compiler's settings, a C library or
// another package in the process can change arithmetic. It is compiled as the kernels are.
#include "kernels/cpu/probe.hpp"

#include <limits>

#include "kernels/lanes/scalar.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/probe.cpp"
#include <hwy/foreach_target.h>

#include "kernels/cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace msmsim::cpu::HWY_NAMESPACE {

// Keeps the compiler from doing the sums itself.
template <class T>
MSMSIM_LANES T hidden(T value) {
  const volatile T stored = value;
  return stored;
}

template <class T>
MSMSIM_LANES T first_of(Lanes<T> lanes) {
  return hn::GetLane(lanes.raw);
}

template <class T>
MSMSIM_LANES T first_of(scalar::Lanes<T> lane) {
  return lane.raw;
}

// By its bits, since a comparison may itself take a tiny number for 0.
template <class V, class T>
MSMSIM_LANES bool is(V found, T wanted) {
  return scalar::to_bits<T>(hidden(first_of(found))).raw == scalar::to_bits<T>(wanted).raw;
}

template <class V, class T>
const char* fault_of() {
  using Limits = std::numeric_limits<T>;
  constexpr T kUnit = Limits::epsilon();
  constexpr T kAbove = 1 + kUnit;
  constexpr T kBelow = 1 - kUnit;
  const V one = hidden<T>(1);
  const V above = hidden(kAbove);
  const V large = hidden(4 / kUnit);
  const V tiny = hidden(Limits::denorm_min());
  if (!is(tiny + tiny, 2 * Limits::denorm_min())) return "it flushes tiny numbers to zero";
  if (!is(one + hidden(kUnit / 4), T{1}) || !is(one + hidden(kUnit * 3 / 4), kAbove)) {
    return "it does not round to the nearest number";
  }
  if (!is(above * hidden(kBelow) - one, T{0})) return "it fuses a product with a sum unasked";
  // The exact value lies just below a tie.
  if (!is(fma(above, V(hidden(kUnit / 2 * kBelow)), above), kAbove)) {
    return "its fused multiply-add rounds twice";
  }
  // So does this one.
  if (!is(sqrt(V(hidden(1 + 3 * kUnit))), kAbove)) return "its square root is inexact";
  if (!is(one + large - large, T{0}) || !is(V(hidden<T>(41)) / 41, T{1})) {
    return "it rearranges sums or quotients";
  }
  const V zero = hidden<T>(0);
  const V quotient = zero / hidden<T>(0);
  if (!is(select(is_number(quotient), one, zero), T{0})) return "it takes NaN for a number";
  return nullptr;
}

const char* find_fault() {
  for (const char* fault :
       {fault_of<Lanes<float>, float>(), fault_of<Lanes<double>, double>(),
        fault_of<scalar::Lanes<float>, float>(), fault_of<scalar::Lanes<double>, double>()}) {
    if (fault != nullptr) return fault;
  }
  return nullptr;
}

}  // namespace msmsim::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace msmsim::cpu {
HWY_EXPORT(find_fault);

const char* arithmetic_fault() { return HWY_DYNAMIC_DISPATCH(find_fault)(); }
}  // namespace msmsim::cpu
#endif
