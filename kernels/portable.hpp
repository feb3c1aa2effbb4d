// Marks for functions that are compiled for both the host and the device.
#pragma once

#ifdef __CUDACC__
#define MSMSIM_PORTABLE __host__ __device__ __forceinline__
#define MSMSIM_CALLED __host__ __device__ __noinline__ inline
#ifdef __CUDA_ARCH__
#define MSMSIM_UNROLL _Pragma("unroll")
#else
#define MSMSIM_UNROLL
#endif
#else
#define MSMSIM_PORTABLE inline __attribute__((always_inline))
#define MSMSIM_CALLED inline __attribute__((noinline))
#define MSMSIM_UNROLL _Pragma("GCC unroll 16")
#endif

// Lane code is inlined, so that vectors stay in registers. What few models need is MSMSIM_CALLED,
// so that the others do not pay for it.
#define MSMSIM_LANES MSMSIM_PORTABLE
