// A parsed PTX module.
#pragma once
#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace ptxsim {

using u8 = std::uint8_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i64 = std::int64_t;

constexpr u32 kWarpSize = 32;
using Register = std::array<u64, kWarpSize>;

template <class Visitor>
void for_lanes(u32 mask, const Visitor& visitor) {
  for (; mask != 0; mask &= mask - 1) visitor(static_cast<u32>(std::countr_zero(mask)));
}

// Several of these names are C++ keywords, so each enumerator ends in an underscore.
// clang-format off
#define PTXSIM_OPS(X)                                                                            \
  X(mov) X(ld) X(ldu) X(st) X(cvta) X(cvt) X(add) X(sub) X(mul) X(mad) X(fma) X(div) X(rem)      \
  X(abs) X(neg) X(min) X(max) X(and) X(or) X(xor) X(not) X(shl) X(shr) X(shf) X(setp) X(selp)    \
  X(bfe) X(bfi) X(bfind) X(popc) X(clz) X(brev) X(prmt) X(lop3) X(bmsk) X(sqrt) X(rcp)           \
  X(copysign) X(bra) X(brx) X(call) X(ret) X(exit) X(trap) X(bar) X(barrier) X(shfl) X(vote)     \
  X(match) X(redux) X(activemask) X(atom) X(red) X(membar) X(fence) X(nanosleep) X(prefetch)     \
  X(griddepcontrol)
#define PTXSIM_FLAGS(X)                                                                          \
  X(shared) X(local) X(param) X(to) X(hi) X(lo) X(wide) X(cc) X(sat) X(rz) X(rm) X(rp) X(rni)    \
  X(rzi) X(rmi) X(rpi) X(eq) X(ne) X(lt) X(le) X(gt) X(ge) X(ls) X(hs) X(equ) X(neu) X(ltu)      \
  X(leu) X(gtu) X(geu) X(num) X(nan) X(and) X(or) X(xor) X(add) X(min) X(max) X(inc) X(dec)      \
  X(exch) X(cas) X(up) X(down) X(bfly) X(all) X(any) X(ballot) X(warp) X(red) X(popc) X(l)       \
  X(clamp) X(shiftamt) X(ftz) X(volatile) X(relaxed) X(acquire) X(release) X(arrive) X(approx)   \
  X(full)
// clang-format on
#define PTXSIM_ENUMERATOR(name) name##_,
enum class Op { PTXSIM_OPS(PTXSIM_ENUMERATOR) unknown };
enum class Flag { PTXSIM_FLAGS(PTXSIM_ENUMERATOR) };
#undef PTXSIM_ENUMERATOR

struct Type {
  char kind = 0;  // b, u, s, f or p
  int bits = 0;

  static u64 low_bits(u64 x, u64 count) { return count >= 64 ? x : x & ((u64{1} << count) - 1); }
  // A register's bits above its type's mean nothing until this extends them.
  u64 extend(u64 x) const {
    const int unused = 64 - bits;
    return kind == 's' ? static_cast<u64>(static_cast<i64>(x << unused) >> unused)
                       : x << unused >> unused;
  }
  bool less(u64 a, u64 b) const {
    return kind == 's' ? static_cast<i64>(extend(a)) < static_cast<i64>(extend(b))
                       : extend(a) < extend(b);
  }
};

// A slot is a register from 0 up, or constant i as ~i.
struct Operand {
  std::vector<int> slots;
  i64 offset = 0;
  bool negated = false;
};

struct Span {
  u32 offset = 0, size = 0;
};

struct Instruction;

// The registers of one instruction, for the lanes that run it.
struct Operands {
  const Instruction& instruction;
  u32 mask;
  u64* result;
  const u64 *a, *b, *c, *d;
};
using Computation = void (*)(const Operands&);

struct Instruction {
  Op op = Op::unknown;
  Computation compute = nullptr;  // if it goes from registers to one register
  std::array<int, 5> slots{};     // the first of each operand
  u64 flags = 0;
  Type type, source;
  Operand guard;
  std::vector<Operand> operands;
  std::vector<int> targets;
  std::string callee, text;
  std::vector<Span> arguments, results;

  template <class... Flags>
  bool has(Flags... any_of) const {
    return (flags & ((u64{1} << static_cast<int>(any_of)) | ...)) != 0;
  }
};

struct Function {
  std::string name;
  int entry = -1;
  u32 max_threads = 1024, static_shared = 0;
  std::vector<Span> parameters, results;
};

// The first registers, in this order.
constexpr std::array kSpecialRegisters{
    "%tid.x",       "%tid.y",       "%tid.z",       "%ntid.x",     "%ntid.y",
    "%ntid.z",      "%ctaid.x",     "%ctaid.y",     "%ctaid.z",    "%nctaid.x",
    "%nctaid.y",    "%nctaid.z",    "%laneid",      "%warpid",     "%lanemask_lt",
    "%lanemask_le", "%lanemask_gt", "%lanemask_ge", "%lanemask_eq"};

// Shared memory holds a kernel's own variables from 0, the module's from the first of these, and
// the dynamic part from the second.
constexpr u32 kModuleShared = 48 * 1024, kDynamicShared = 96 * 1024;

// Functions never recurse, so their parameters and locals have fixed places in a thread's memory.
struct Module {
  std::vector<Instruction> code;
  std::vector<Register> constants;
  std::map<std::string, Function> functions;
  int registers = kSpecialRegisters.size();
  int architecture = 0;
  u32 local_bytes = 16;
};

Module parse(std::string_view ptx);

// Null for an instruction that does anything else, or that the simulator lacks.
Computation find_computation(const Instruction& instruction);

}  // namespace ptxsim
