// One warp of a running block.
#pragma once
#include <array>
#include <string>
#include <vector>

#include "tests/ptxsim/memory.hpp"
#include "tests/ptxsim/module.hpp"

namespace ptxsim {

using Dimensions = std::array<u32, 3>;

struct Launch {
  const Module& module;
  const Function& kernel;
  Dimensions grid, block;
  void** arguments;
  std::size_t dynamic_shared;
  int device;
};

// Runs the blocks one after another. Returns the warp instructions that each issued.
std::vector<u64> run_kernel(const Launch& launch);

// What the warps of a block have in common.
struct Block {
  const Launch& launch;
  Region shared;
  u32 phase = 0;
  u64 issued = 0;
};

// Runs those of its lanes that have the lowest program counter, so that branches join again.
class Warp {
 public:
  Warp(Block& block, int index);

  void start(const Dimensions& block_index);
  // Runs until every lane has exited or waits at a barrier. Returns true if it gave way before
  // that, as a warp that spins on another must.
  bool advance();
  bool is_live() const { return live_ != 0; }

  // The threads that wait at a block's barrier.
  struct Arrivals {
    const Instruction* barrier = nullptr;
    u32 threads = 0, votes = 0;
  };
  void count_arrivals(Arrivals& arrivals);
  void pass_barrier(const Arrivals& arrivals);

 private:
  u64* slot(int index);
  u64* operand(const Instruction& in, std::size_t i) { return slot(in.slots[i]); }
  u32 truth(const Operand& predicate);
  u8* local(u32 lane) { return &local_[std::size_t{lane} * module_.local_bytes]; }
  [[noreturn]] void stop(const Instruction& in, const std::string& why) const;

  // warp.cpp
  u32 run_together(int pc, u32 lanes, int limit);
  void control(const Instruction& in, u32 mask);
  void transfer(const Instruction& in, u32 lane);
  void repack(const Instruction& in, u32 mask);
  // collectives.cpp
  void collective(const Instruction& in, u32 mask);
  // access.cpp
  u8* reach(const Instruction& in, const Operand& where, u32 lane, u32 size, Access access);
  void load_or_store(const Instruction& in, u32 mask);
  void atomic(const Instruction& in, u32 lane);

  Block& block_;
  const Module& module_;
  int index_;
  std::vector<Register> registers_;
  std::vector<u8> local_;
  std::array<int, kWarpSize> pc_{};
  std::array<std::vector<int>, kWarpSize> calls_;
  u32 live_ = 0, at_barrier_ = 0, at_warp_sync_ = 0, warp_phase_ = 0;
  Region* last_region_ = nullptr;
};

// The new value of an atomic or a reduction.
u64 combine(const Instruction& in, u64 old, u64 b, u64 c);

}  // namespace ptxsim
