// The simulator computes what a GPU would, and catches the faults that it claims to.
#include <curand_kernel.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cub/block/block_radix_sort.cuh>

#include "kernels/cuda/runtime.cuh"
#include "tests/ptxsim/simulator.hpp"

namespace {

constexpr int kThreads = 64, kItems = 3;

__global__ void sort_words(unsigned* words) {
  using Sort = cub::BlockRadixSort<unsigned, kThreads, kItems>;
  __shared__ Sort::TempStorage storage;
  unsigned mine[kItems];
  for (int i = 0; i < kItems; ++i) mine[i] = words[threadIdx.x * kItems + i];
  Sort(storage).Sort(mine);
  for (int i = 0; i < kItems; ++i) words[threadIdx.x * kItems + i] = mine[i];
}

__global__ void draw_philox(unsigned* words) {
  words[threadIdx.x] = curand_Philox4x32_10(make_uint4(threadIdx.x, 0, 0, 0), make_uint2(0, 0)).x;
}

__global__ void note_arrival(unsigned* words) { words[1 + threadIdx.x] = atomicAdd(words, 1); }

__global__ void race_in_shared(unsigned* words) {
  __shared__ unsigned cells[kThreads];
  cells[threadIdx.x] = threadIdx.x;
  words[threadIdx.x] = cells[kThreads - 1 - threadIdx.x];
}

__global__ void race_in_global(unsigned* words) {
  words[threadIdx.x] = words[kThreads - 1 - threadIdx.x];
}

template <bool kWaits>
__global__ void swap_with_neighbour(unsigned* words) {
  __shared__ unsigned cells[kThreads];
  cells[threadIdx.x] = threadIdx.x;
  if (kWaits) __syncwarp();
  words[threadIdx.x] = cells[threadIdx.x ^ 1];
}

__global__ void read_fresh_memory(unsigned* words) {
  __shared__ volatile unsigned cells[kThreads];
  words[threadIdx.x] = cells[threadIdx.x];
}

__global__ void subtract_halves(unsigned* words) {
  words[threadIdx.x] = __float_as_uint(__uint_as_float(words[threadIdx.x]) -
                                       __uint_as_float(words[kThreads + threadIdx.x]));
}

__global__ void overrun(unsigned* words) { words[threadIdx.x * kItems + kItems] = 1; }

__global__ void approximate(unsigned* words) { words[threadIdx.x] = __expf(threadIdx.x); }

std::vector<unsigned> run(void (*kernel)(unsigned*),
                          std::vector<unsigned> words = std::vector<unsigned>(kThreads * kItems)) {
  const msmsim::cuda::Stream stream;
  msmsim::cuda::DeviceArray<unsigned> on_device;
  on_device.upload(words, stream);
  kernel<<<1, kThreads, 0, stream>>>(on_device.data());
  on_device.download(words, stream);
  return words;
}

TEST(Simulator, RunsCubAndCurand) {
  std::vector<unsigned> words = run(draw_philox);
  EXPECT_EQ(words[0], 0x6627e8d5U);
  const std::vector<unsigned> sorted = run(sort_words, words);
  std::sort(words.begin(), words.end());
  EXPECT_EQ(sorted, words);
}

TEST(Simulator, GivesNvidiasNaN) {
  for (const unsigned bits : {0x7F800000U, 0xFFC01234U}) {
    EXPECT_EQ(run(subtract_halves, std::vector<unsigned>(2 * kThreads, bits))[0], 0x7FFFFFFFU);
  }
}

TEST(Simulator, RunsWarpsInEitherOrder) {
  ptxsim::settings().reverse = true;
  EXPECT_EQ(run(note_arrival)[1], 32U);
  ptxsim::settings().reverse = false;
  EXPECT_EQ(run(note_arrival)[1], 0U);
}

TEST(Simulator, LetsTheLanesOfAWarpWaitForEachOther) {
  EXPECT_EQ(run(swap_with_neighbour<true>)[4], 5U);
}

TEST(Simulator, FillsFreshMemoryWithJunkThatVaries) {
  const std::vector<unsigned> words = run(read_fresh_memory);
  EXPECT_NE(words[0], words[1]);
  EXPECT_NE(words[0], run(read_fresh_memory)[0]);
}

TEST(SimulatorDeathTest, CatchesRacesOverrunsAndApproximations) {
  const testing::ExitedWithCode faults(ptxsim::kFaultStatus);
  EXPECT_EXIT(run(race_in_shared), faults, "shared-memory race");
  EXPECT_EXIT(run(race_in_global), faults, "global-memory race");
  EXPECT_EXIT(run(swap_with_neighbour<false>), faults, "race between the lanes of a warp");
  EXPECT_EXIT(run(overrun), faults, "out-of-bounds");
  EXPECT_EXIT(run(approximate), faults, "unsupported instruction");
}

}  // namespace
