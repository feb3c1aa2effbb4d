// Starts each unit of the core, and says what its CMake build says with flags.
#pragma once

// A fused multiply-add that the source did not ask for would change the data.
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#else
#pragma GCC optimize("fp-contract=off")
#endif

#ifdef __clang__
#define FMT_CONSTEVAL
#endif
#define FMT_HEADER_ONLY
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
