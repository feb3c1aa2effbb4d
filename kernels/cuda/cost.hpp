// How much work a model's cohorts are for a GPU, reckoned from its program. This header needs no
// CUDA.
#pragma once
#include <algorithm>
#include <cstddef>
#include <span>

#include "kernels/cohort.hpp"

namespace msmsim::cuda {

// Warp instructions for each member. They were fitted to the simulator's counts.
inline double instructions_of(std::span<const Instruction> code) {
  double total = 0;
  for (const Instruction& instruction : code) {
    const Op op = instruction.op;
    total += 0.2 + 0.15 * instruction.term_count;
    if (is_draw(op)) total += is_direct_draw(op) ? 2 : 20;
    if (op >= Op::power && op < Op::normal) total += 3;
  }
  return total;
}

inline double instructions_of_member_visit(const CohortPlan& plan) {
  constexpr double kRankingAndReplacing = 7;
  // A warp repeats the changes until the last of its members has had them all.
  constexpr double kRoundsOfChanges = 6;
  const Program& program = plan.program;
  const double later =
      instructions_of(program.at(1)) + kRoundsOfChanges * instructions_of(program.repeated());
  return kRankingAndReplacing + std::max(instructions_of(program.at(0)), later);
}

// The member-visits that a launch gives each resident block, so that it stays far below the time
// limit of a card that also drives a screen.
inline std::size_t work_per_slot(const CohortPlan& plan) {
  constexpr double kInstructions = 15e6;
  return static_cast<std::size_t>(kInstructions / instructions_of_member_visit(plan)) + 1;
}

}  // namespace msmsim::cuda
