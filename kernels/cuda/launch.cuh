// What the host tells the cohort kernel.
#pragma once
#include <cuda_runtime.h>

#include <cstddef>
#include <cstdint>

#include "kernels/cohort.hpp"

namespace msmsim::cuda {

struct Policy {
  static constexpr int kThreads = 256;
  static constexpr int kResidentBlocks = 2;
  static constexpr int kMembersPerThread = 8;  // in one pass of the formulas
  static constexpr int kKeysPerThread = 4;     // in one block sort
  // Odd, so that threads that walk their own buckets meet in no bank of shared memory.
  static constexpr int kBucketsPerThread = 11;

  static constexpr int kTile = kThreads * kMembersPerThread;
  static constexpr int kSortTile = kThreads * kKeysPerThread;
};

// Where a block's arrays lie in its part of global memory, in 4-byte words. The state columns come
// first. A cohort has too many columns for shared memory, so the second-level cache serves them.
struct Workspace {
  std::uint32_t stride = 0;     // of a column
  std::uint32_t bit_words = 0;  // of an array with a bit or a count for every 32 members
  std::size_t origins = 0, listed = 0, keys = 0, temporaries = 0, bits = 0, words = 0;

  Workspace(const CohortPlan& plan, std::uint32_t size)
      : stride((size + 31) / 32 * 32),
        bit_words((size / 32 + 32) / 32 * 32),
        origins(std::size_t{stride} * plan.program.state_columns),
        listed(origins + stride),
        keys(listed + stride),
        temporaries(keys + 4 * std::size_t{stride}),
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
      most_changes, coefficients;
  bool reads_unwritten_lags;
};

struct Launch {
  DevicePlan plan;
  Cohort* cohorts;
  const Visit* visits;
  const float* coefficients;
  Rank* ranks;
  std::uint32_t stride;
  // Block b takes individual first + b, or with restarts, restarts[first + b].
  const std::uint32_t* restarts;
  std::uint32_t first;
  // A cohort begins if `resume` is 0, and pauses before visit `pause`.
  std::uint32_t resume, pause;
  Workspace workspace;
  std::uint32_t* memory;
};

void launch_cohorts(const Launch& launch, std::uint32_t blocks, cudaStream_t stream);

}  // namespace msmsim::cuda
