// Control flow: scheduling, branches, calls and barriers.
#include "tests/ptxsim/warp.hpp"

#include <algorithm>
#include <climits>
#include <cstring>
#include <utility>

#include "tests/ptxsim/simulator.hpp"

namespace ptxsim {
using enum Flag;

Warp::Warp(Block& block, int index)
    : block_(block),
      module_(block.launch.module),
      index_(index),
      registers_(module_.registers),
      local_(std::size_t{kWarpSize} * module_.local_bytes) {
  fill_with_junk(local_);
}

u64* Warp::slot(int index) {
  return index >= 0 ? registers_[index].data() : const_cast<u64*>(module_.constants[~index].data());
}

u32 Warp::truth(const Operand& predicate) {
  const u64* values = slot(predicate.slots[0]);
  u32 mask = 0;
  for (u32 lane = 0; lane < kWarpSize; ++lane) mask |= static_cast<u32>(values[lane] & 1) << lane;
  return predicate.negated ? ~mask : mask;
}

void Warp::stop(const Instruction& in, const std::string& why) const {
  fail(why + " at `" + in.text + "` in " + block_.launch.kernel.name);
}

void Warp::start(const Dimensions& block_index) {
  const Launch& launch = block_.launch;
  const u32 threads = launch.block[0] * launch.block[1] * launch.block[2];
  live_ = static_cast<u32>(Type::low_bits(~u64{0}, threads - kWarpSize * index_));
  pc_.fill(launch.kernel.entry);
  for_lanes(live_, [&](u32 lane) {
    const u32 thread = kWarpSize * index_ + lane;
    const u32 bit = 1U << lane;
    const std::array<u32, kSpecialRegisters.size()> special{
        thread % launch.block[0],
        thread / launch.block[0] % launch.block[1],
        thread / launch.block[0] / launch.block[1],
        launch.block[0],
        launch.block[1],
        launch.block[2],
        block_index[0],
        block_index[1],
        block_index[2],
        launch.grid[0],
        launch.grid[1],
        launch.grid[2],
        lane,
        static_cast<u32>(index_),
        bit - 1,
        2 * bit - 1,
        ~(2 * bit - 1),
        ~(bit - 1),
        bit};
    for (std::size_t i = 0; i < special.size(); ++i) registers_[i][lane] = special[i];
    for (std::size_t i = 0; const Span parameter : launch.kernel.parameters) {
      std::memcpy(local(lane) + parameter.offset, launch.arguments[i++], parameter.size);
    }
  });
}

bool Warp::advance() {
  constexpr u32 kTurn = 1 << 16;
  for (u32 issued = 0; issued < kTurn;) {
    const u32 ready = live_ & ~at_barrier_ & ~at_warp_sync_;
    if (ready == 0 && at_warp_sync_ != 0) {
      stop(module_.code[pc_[std::countr_zero(at_warp_sync_)]],
           "a warp waits for lanes that never arrive");
    }
    if (ready == 0) return false;
    int pc = INT_MAX;
    for_lanes(ready, [&](u32 lane) { pc = std::min(pc, pc_[lane]); });
    u32 together = 0;
    int next_waiting = INT_MAX;
    for_lanes(live_ & ~at_barrier_, [&](u32 lane) {
      if (pc_[lane] == pc) together |= 1U << lane;
      if (pc_[lane] > pc) next_waiting = std::min(next_waiting, pc_[lane]);
    });
    at_warp_sync_ &= ~together;
    issued += run_together(pc, together, next_waiting);
  }
  return true;
}

// Runs the lanes up to `limit` or through the next change of control. Returns the count issued.
u32 Warp::run_together(int pc, u32 lanes, int limit) {
  const int first = pc;
  const Instruction* pending = nullptr;
  u32 mask = 0;
  while (pc < limit && pending == nullptr) {
    const Instruction& in = module_.code[pc++];
    mask = in.guard.slots.empty() ? lanes : lanes & truth(in.guard);
    if (mask == 0) continue;
    if (in.compute != nullptr) {
      in.compute({in, mask, operand(in, 0), operand(in, 1), operand(in, 2), operand(in, 3),
                  operand(in, 4)});
    } else if (in.op == Op::ld_ || in.op == Op::ldu_ || in.op == Op::st_) {
      load_or_store(in, mask);
    } else {
      pending = &in;
    }
  }
  for_lanes(lanes, [&](u32 lane) { pc_[lane] = pc; });
  if (pending != nullptr) control(*pending, mask);
  block_.issued += pc - first;
  return pc - first;
}

void Warp::control(const Instruction& in, u32 mask) {
  switch (in.op) {
    case Op::membar_:
    case Op::fence_:
    case Op::nanosleep_:
    case Op::prefetch_:
    case Op::griddepcontrol_: return;
    case Op::trap_: stop(in, "trap");
    case Op::bra_: return for_lanes(mask, [&](u32 lane) { pc_[lane] = in.targets[0]; });
    case Op::brx_:
      return for_lanes(mask, [&](u32 lane) {
        pc_[lane] = in.targets.at(static_cast<u32>(operand(in, 0)[lane]));
      });
    case Op::call_:
    case Op::ret_:
    case Op::exit_: return for_lanes(mask, [&](u32 lane) { transfer(in, lane); });
    case Op::bar_:
    case Op::barrier_:
      if (in.has(arrive_) || (!in.has(red_) && in.operands.size() > 1)) {
        stop(in, "unsupported partial barrier");
      }
      if (in.has(warp_)) return collective(in, mask);
      at_barrier_ |= mask;
      return;
    case Op::shfl_:
    case Op::vote_:
    case Op::match_:
    case Op::redux_: return collective(in, mask);
    case Op::activemask_: return for_lanes(mask, [&](u32 lane) { operand(in, 0)[lane] = mask; });
    case Op::atom_:
    case Op::red_: return for_lanes(mask, [&](u32 lane) { atomic(in, lane); });
    case Op::mov_: return repack(in, mask);
    default: stop(in, "unsupported instruction");
  }
}

void Warp::transfer(const Instruction& in, u32 lane) {
  std::vector<int>& calls = calls_[lane];
  if (in.op == Op::exit_ || (in.op == Op::ret_ && calls.empty())) {
    live_ &= ~(1U << lane);
    at_warp_sync_ = 0;
    calls.clear();
    return;
  }
  const bool entering = in.op == Op::call_;
  const Instruction& call = entering ? in : module_.code[calls.back() - 1];
  const auto callee = module_.functions.find(call.callee);
  if (callee == module_.functions.end()) stop(in, "call of an external function (assert, printf)");
  const std::vector<Span>& from = entering ? call.arguments : callee->second.results;
  const std::vector<Span>& to = entering ? callee->second.parameters : call.results;
  for (std::size_t i = 0; i < to.size(); ++i) {
    std::memcpy(local(lane) + to[i].offset, local(lane) + from[i].offset, to[i].size);
  }
  if (entering) calls.push_back(pc_[lane]);
  pc_[lane] = entering ? callee->second.entry : calls.back();
  if (!entering) calls.pop_back();
}

// A move between one register and several narrower ones.
void Warp::repack(const Instruction& in, u32 mask) {
  const std::vector<int>& to = in.operands[0].slots;
  const std::vector<int>& from = in.operands[1].slots;
  const std::size_t width = in.type.bits / std::max(to.size(), from.size());
  for_lanes(mask, [&](u32 lane) {
    u64 packed = 0;
    for (std::size_t i = 0; i < from.size(); ++i) {
      packed |= Type::low_bits(slot(from[i])[lane], from.size() > 1 ? width : 64) << width * i;
    }
    for (std::size_t i = 0; i < to.size(); ++i) slot(to[i])[lane] = packed >> width * i;
  });
}

void Warp::count_arrivals(Arrivals& arrivals) {
  for_lanes(at_barrier_, [&](u32 lane) {
    const Instruction& in = module_.code[pc_[lane] - 1];
    if (arrivals.barrier != nullptr && arrivals.barrier != &in && in.op == Op::bar_) {
      stop(in, "threads wait at different barriers");
    }
    arrivals.barrier = &in;
    ++arrivals.threads;
    if (in.has(red_)) arrivals.votes += truth(in.operands.back()) >> lane & 1;
  });
}

void Warp::pass_barrier(const Arrivals& arrivals) {
  for_lanes(at_barrier_, [&](u32 lane) {
    const Instruction& in = module_.code[pc_[lane] - 1];
    if (!in.has(red_)) return;
    const bool verdict = in.has(and_) ? arrivals.votes == arrivals.threads : arrivals.votes > 0;
    operand(in, 0)[lane] = in.has(popc_) ? arrivals.votes : static_cast<u32>(verdict);
  });
  at_barrier_ = 0;
}

namespace {

// Phases are numbered across all blocks, so that what memory remembers of one block never matches
// the next.
u32 next_phase() {
  static u32 phase = 0;
  return ++phase;
}

void run_block(Block& block, std::vector<Warp>& warps, const Dimensions& index) {
  fill_with_junk(block.shared.bytes);
  for (Warp& warp : warps) warp.start(index);
  block.phase = next_phase();
  while (std::ranges::any_of(warps, &Warp::is_live)) {
    bool running = false;
    for (std::size_t i = 0; i < warps.size(); ++i) {
      running |= warps[settings().reverse ? warps.size() - 1 - i : i].advance();
    }
    if (running) continue;
    Warp::Arrivals arrivals;
    for (Warp& warp : warps) warp.count_arrivals(arrivals);
    for (Warp& warp : warps) warp.pass_barrier(arrivals);
    block.phase = next_phase();
  }
}

}  // namespace

std::vector<u64> run_kernel(const Launch& launch) {
  Block block{launch, Region(kSharedTag, kDynamicShared + launch.dynamic_shared, launch.device)};
  std::vector<Warp> warps;
  for (u32 first = 0; first < launch.block[0] * launch.block[1] * launch.block[2];
       first += kWarpSize) {
    warps.emplace_back(block, static_cast<int>(warps.size()));
  }
  std::vector<u64> issued;
  for (u32 z = 0; z < launch.grid[2]; ++z) {
    for (u32 y = 0; y < launch.grid[1]; ++y) {
      for (u32 x = 0; x < launch.grid[0]; ++x) {
        run_block(block, warps, {x, y, z});
        issued.push_back(std::exchange(block.issued, 0));
      }
    }
  }
  return issued;
}

}  // namespace ptxsim
