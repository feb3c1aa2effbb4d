// a * b + c with one rounding, on any platform.
#pragma once
#include <cmath>

#include "kernels/portable.hpp"

namespace msmsim {

// By integer arithmetic.
template <class T>
T fused_in_software(T a, T b, T c);

// MinGW's fma() rounds twice.
#if defined(_WIN32) && defined(__x86_64__) && !defined(__FMA__)
#define MSMSIM_OWN_FMA
template <class T>
T fused(T a, T b, T c);
#else
template <class T>
MSMSIM_PORTABLE T fused(T a, T b, T c) {
  return std::fma(a, b, c);
}
#endif

}  // namespace msmsim
