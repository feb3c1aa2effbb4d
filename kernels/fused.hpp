// a * b + c with one rounding, on any platform.
#pragma once
#include <cmath>
#include <type_traits>

#include "kernels/portable.hpp"

namespace msmsim {

// By integer arithmetic.
template <class T>
T fused_in_software(T a, T b, T c);

#if defined(__x86_64__) && !defined(__FMA__) && !defined(__CUDACC__)
// The compiler may not assume the instruction here, and would call the C library for each. That
// costs several times the arithmetic, and MinGW's rounds twice.
#define MSMSIM_OWN_FMA
// False until the library is initialised, which costs only time.
extern const bool kHasFusedInstruction;

template <class T>
__attribute__((cold)) T fused_without_instruction(T a, T b, T c);

template <class T>
MSMSIM_PORTABLE T fused(T a, T b, T c) {
  if (__builtin_expect(!kHasFusedInstruction, false)) return fused_without_instruction(a, b, c);
  // Volatile, or the compiler could run it before the test.
  if constexpr (std::is_same_v<T, float>) {
    asm volatile("vfmadd231ss %2, %1, %0" : "+x"(c) : "x"(a), "x"(b));
  } else {
    asm volatile("vfmadd231sd %2, %1, %0" : "+x"(c) : "x"(a), "x"(b));
  }
  return c;
}
#else
template <class T>
MSMSIM_PORTABLE T fused(T a, T b, T c) {
  return std::fma(a, b, c);
}
#endif

}  // namespace msmsim
