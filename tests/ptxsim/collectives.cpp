// Instructions in which the lanes of a warp exchange values.
#include <algorithm>

#include "tests/ptxsim/warp.hpp"

namespace ptxsim {
namespace {
using enum Flag;

struct Exchange {
  u64 value = 0;
  bool flag = false;  // for a second result
};

Exchange vote(const Instruction& in, u32 yes, u32 group) {
  if (in.has(ballot_)) return {yes};
  if (in.has(any_)) return {static_cast<u64>(yes != 0)};
  return {static_cast<u64>(yes == group || (!in.has(all_) && yes == 0))};
}

Exchange match(const Instruction& in, const Register& values, u32 self, u32 group) {
  u32 same = 0;
  for_lanes(group, [&](u32 lane) {
    if (in.type.extend(values[lane]) == in.type.extend(values[self])) same |= 1U << lane;
  });
  return {in.has(all_) && same != group ? 0 : same, same == group};
}

Exchange reduce(const Instruction& in, const Register& values, u32 self, u32 group) {
  u64 total = values[self];
  for_lanes(group & ~(1U << self), [&](u32 lane) { total = combine(in, total, values[lane], 0); });
  return {total};
}

Exchange shuffle(const Instruction& in, const Register& values, int self, int step, int packed) {
  const int segment = packed >> 8 & 31;
  const int limit = (self & segment) | (packed & 31 & ~segment);
  int source = (self & segment) | (step & ~segment);
  if (in.has(up_)) source = self - step;
  if (in.has(down_)) source = self + step;
  if (in.has(bfly_)) source = self ^ step;
  const bool valid = in.has(up_) ? source >= limit : source <= limit;
  return {values[valid ? source : self], valid};
}

}  // namespace

void Warp::collective(const Instruction& in, u32 mask) {
  const u64* members = slot(in.operands.back().slots[0]);
  u32 waiting = 0;
  for_lanes(mask, [&](u32 lane) {
    if ((members[lane] & live_ & ~mask) == 0) return;
    waiting |= 1U << lane;
    --pc_[lane];
  });
  at_warp_sync_ |= waiting;
  if (in.op == Op::bar_) {
    warp_phase_ += waiting != mask ? 1 : 0;
    return;
  }
  Register values;
  std::copy_n(operand(in, 1), kWarpSize, values.begin());
  const u32 votes = in.op == Op::vote_ ? truth(in.operands[1]) : 0;
  for_lanes(mask & ~waiting, [&](u32 lane) {
    const u32 group = members[lane] & mask;
    Exchange result;
    if (in.op == Op::vote_) result = vote(in, votes & group, group);
    if (in.op == Op::match_) result = match(in, values, lane, group);
    if (in.op == Op::redux_) result = reduce(in, values, lane, group);
    if (in.op == Op::shfl_) {
      result =
          shuffle(in, values, static_cast<int>(lane), static_cast<int>(operand(in, 2)[lane] & 31),
                  static_cast<int>(operand(in, 3)[lane]));
    }
    operand(in, 0)[lane] = result.value;
    if (in.operands[0].slots.size() > 1) slot(in.operands[0].slots[1])[lane] = result.flag ? 1 : 0;
  });
}

}  // namespace ptxsim
