// What the host tells the cohort kernel.
#pragma once
#include <cuda_runtime.h>

#include <cstddef>
#include <cstdint>

#include "kernels/cohort.hpp"
#include "kernels/cuda/engine.hpp"

namespace msmsim::cuda {

struct Policy {
  static constexpr int kThreads = 256;
  static constexpr int kResidentBlocks = kSlotsPerMultiprocessor;
  static constexpr int kMembersPerThread = 8;  // in one pass of the formulas
  static constexpr int kKeysPerThread = 4;     // in one block sort
  // Odd, so that threads that walk their own buckets meet in no bank of shared memory.
  static constexpr int kBucketsPerThread = 21;
  // A mixed bucket with more members than this is left to the block sort.
  static constexpr int kMostCompared = 160;

  static constexpr int kTile = kThreads * kMembersPerThread;
  static constexpr int kSortTile = kThreads * kKeysPerThread;
};

// Where a block's arrays lie in its part of global memory, in 4-byte words. The state columns come
// first. A cohort has too many columns for shared memory. The second-level cache holds those of all
// resident blocks only on a large card: at m = 5000 a T4's have 10.6 MB, and its cache has 4.
struct Workspace {
  std::uint32_t stride = 0;     // of a column
  std::uint32_t bit_words = 0;  // of an array with a bit or a count for every 32 members
  std::size_t origins = 0, keys = 0, temporaries = 0, bits = 0, words = 0;

  Workspace(const CohortPlan& plan, std::uint32_t size)
      : stride((size + 31) / 32 * 32),
        bit_words((size / 32 + 32) / 32 * 32),
        origins(std::size_t{stride} * plan.program.state_columns),
        keys(origins + stride),
        temporaries(keys + 6 * std::size_t{stride}),
        bits(temporaries + std::size_t{Policy::kTile} * (plan.program.temporaries - 1)),
        words(bits + 3 * std::size_t{bit_words}) {}
};

// A CohortPlan, in device memory.
struct DevicePlan {
  CohortRules rules;
  const Instruction* code;
  const Term* terms;
  const std::uint32_t* columns;
  const double* cells;
  std::uint32_t later_start, repeat_end, code_length, columns_step, score_column, competing_column,
      endpoint_column, most_changes, coefficients;
  bool reads_unwritten_lags;
};

// One block's work. A cohort begins if its visit is 0.
struct Job {
  Cohort cohort;
  std::uint32_t first_visit;  // in the arrays of the launch
  std::uint32_t pause;        // the visit before which it stops
  std::uint32_t* memory;      // null for one that borrows a workspace of the pool
};

// Workspaces that blocks hold only while they run, so there need be no more than are resident.
struct WorkspacePool {
  std::uint32_t* memory;
  std::uint32_t* taken;  // 1 for each that a block holds
  std::uint32_t size;
};

struct Launch {
  DevicePlan plan;
  Workspace workspace;
  WorkspacePool pool;
  Job* jobs = nullptr;  // one for each block
  const Visit* visits = nullptr;
  const float* coefficients = nullptr;
  Rank* ranks = nullptr;
  float* scores = nullptr;  // as in CohortBatch
};

// On each multiprocessor of the current device.
int resident_blocks();
void launch_cohorts(const Launch& launch, std::uint32_t blocks, cudaStream_t stream);

}  // namespace msmsim::cuda
