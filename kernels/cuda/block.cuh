// Work that a whole block shares: scans, counted bit sets and a sort of any length. Every thread
// must make each call, and each call ends in a barrier.
#pragma once
#include <thrust/binary_search.h>
#include <thrust/execution_policy.h>

#include <cub/block/block_merge_sort.cuh>
#include <cub/block/block_reduce.cuh>
#include <cub/block/block_scan.cuh>

#include "kernels/cuda/launch.cuh"

namespace msmsim::cuda {

using std::uint32_t;
using std::uint64_t;
constexpr uint32_t kThreads = Policy::kThreads;

struct Standing {
  uint32_t rank;  // the matches below the individual
  float lowest, highest;
};

using Scan = cub::BlockScan<uint32_t, kThreads, cub::BLOCK_SCAN_WARP_SCANS>;
using Reduce = cub::BlockReduce<Standing, kThreads>;
using Sort = cub::BlockMergeSort<uint64_t, kThreads, Policy::kKeysPerThread>;

struct Shared {
  union {
    Scan::TempStorage scan;
    Reduce::TempStorage reduce;
    Sort::TempStorage sort;
  };
  uint32_t buckets[kThreads * Policy::kBucketsPerThread];
  Standing standing;
  double solution;
};

// Returns the sum over the threads before this one.
__device__ __forceinline__ uint32_t sum_before(Shared& shared, uint32_t value, uint32_t& total) {
  Scan(shared.scan).ExclusiveSum(value, value, total);
  __syncthreads();
  return value;
}

struct BitSet {
  uint32_t* bits;
  uint32_t* before;  // the set bits in earlier words, once count() has run

  __device__ __forceinline__ void clear(uint32_t words) const {
    for (uint32_t word = threadIdx.x; word < words; word += kThreads) bits[word] = 0;
    __syncthreads();
  }

  __device__ __forceinline__ uint32_t count(Shared& shared, uint32_t words) const {
    uint32_t total = 0;
    for (uint32_t first = 0; first < words; first += kThreads) {
      const uint32_t word = first + threadIdx.x;
      uint32_t added = 0;
      const uint32_t earlier = sum_before(shared, word < words ? __popc(bits[word]) : 0, added);
      if (word < words) before[word] = total + earlier;
      total += added;
    }
    __syncthreads();
    return total;
  }

  // The rest are for single threads.
  // Sets bit i, or a pattern of bits from i on, which must end in the same word.
  __device__ __forceinline__ void set(uint32_t i, uint32_t pattern = 1) const {
    atomicOr(&bits[i / 32], pattern << i % 32);
  }
  __device__ __forceinline__ bool has(uint32_t i) const {
    return (bits[i / 32] >> i % 32 & 1) != 0;
  }
  __device__ __forceinline__ uint32_t set_below(uint32_t i) const {
    return before[i / 32] + __popc(bits[i / 32] & ((1U << i % 32) - 1));
  }

  // The index of the clear bit that has n clear bits below it.
  __device__ __forceinline__ uint32_t nth_clear(uint32_t n, uint32_t words) const {
    uint32_t word = 0;
    for (uint32_t step = 1U << (31 - __clz(words)); step > 0; step /= 2) {
      const uint32_t next = word + step;
      if (next < words && 32 * next - before[next] <= n) word = next;
    }
    n -= 32 * word - before[word];
    const uint32_t clear_bits = ~bits[word];
    uint32_t bit = 0;
    MSMSIM_UNROLL
    for (uint32_t step = 16; step > 0; step /= 2) {
      if (static_cast<uint32_t>(__popc(clear_bits & ((1U << (bit + step)) - 1))) <= n) bit += step;
    }
    return 32 * word + bit;
  }
};

struct Less {
  __device__ __forceinline__ bool operator()(uint64_t a, uint64_t b) const { return a < b; }
};

// Sorts the distinct keys key_of(0), key_of(1), ..., a tile at a time, then merges the tiles.
// Returns whichever of `keys` and `spare` holds the result.
template <class KeyOf>
__device__ __forceinline__ const uint64_t* sort(Shared& shared, uint32_t count, const KeyOf& key_of,
                                                uint64_t* keys, uint64_t* spare) {
  constexpr int kKeys = Policy::kKeysPerThread;
  for (uint32_t tile = 0; tile < count; tile += Policy::kSortTile) {
    const uint32_t first = tile + threadIdx.x * kKeys;
    uint64_t mine[kKeys];
    MSMSIM_UNROLL
    for (int i = 0; i < kKeys; ++i) mine[i] = first + i < count ? key_of(first + i) : ~uint64_t{0};
    Sort(shared.sort).Sort(mine, Less());
    MSMSIM_UNROLL
    for (int i = 0; i < kKeys; ++i) {
      if (first + i < count) keys[first + i] = mine[i];
    }
    __syncthreads();
  }
  for (uint32_t run = Policy::kSortTile; run < count; run *= 2) {
    for (uint32_t i = threadIdx.x; i < count; i += kThreads) {
      const uint32_t other = min((i & ~(run - 1)) ^ run, count);
      const uint64_t* begin = keys + other;
      const uint64_t* end = keys + min(other + run, count);
      const uint64_t key = keys[i];
      spare[(i & ~run) + (thrust::lower_bound(thrust::seq, begin, end, key) - begin)] = key;
    }
    __syncthreads();
    uint64_t* merged = spare;
    spare = keys;
    keys = merged;
  }
  return keys;
}

}  // namespace msmsim::cuda
