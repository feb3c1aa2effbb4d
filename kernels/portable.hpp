// Marks for functions that are compiled for both the host and the device.
#pragma once

#ifdef __CUDACC__
#define MSMSIM_PORTABLE __host__ __device__ __forceinline__
#ifdef __CUDA_ARCH__
#define MSMSIM_UNROLL _Pragma("unroll")
#else
#define MSMSIM_UNROLL
#endif
#else
#define MSMSIM_PORTABLE inline __attribute__((always_inline))
#define MSMSIM_UNROLL _Pragma("GCC unroll 16")
#endif

// Lane code is always inlined, so that vectors stay in registers.
#define MSMSIM_LANES MSMSIM_PORTABLE
