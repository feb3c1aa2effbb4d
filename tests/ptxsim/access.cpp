// Loads, stores and atomics, each checked for bounds, alignment, device and races.
#include <cstring>

#include "tests/ptxsim/warp.hpp"

namespace ptxsim {
using enum Flag;

u64 combine(const Instruction& in, u64 old, u64 b, u64 c) {
  const Type type = in.type;
  if (in.has(min_, max_)) return type.less(b, old) == in.has(min_) ? b : old;
  if (in.has(cas_)) return type.extend(old) == type.extend(b) ? c : old;
  if (in.has(inc_)) return type.less(old, b) ? old + 1 : 0;
  if (in.has(dec_)) return type.extend(old) == 0 || type.less(b, old) ? b : old - 1;
  if (in.has(add_)) return old + b;
  if (in.has(and_)) return old & b;
  if (in.has(or_)) return old | b;
  return in.has(xor_) ? old ^ b : b;
}

u8* Warp::reach(const Instruction& in, const Operand& where, u32 lane, u32 size, Access access) {
  u64 address = slot(where.slots[0])[lane] + where.offset;
  if (in.has(shared_)) address = kSharedTag + static_cast<u32>(address);
  if (in.has(Flag::local_, param_)) address = kLocalTag + static_cast<u32>(address);
  if ((address & (size - 1)) != 0 && !in.has(param_)) stop(in, "misaligned access");
  const u64 offset = Type::low_bits(address, kTagShift);
  if (address - offset == kLocalTag && offset + size <= module_.local_bytes) {
    return local(lane) + offset;
  }

  Region* region = last_region_;
  if (address - offset == kSharedTag) {
    const bool declared =
        offset + size <= block_.launch.kernel.static_shared || offset >= kModuleShared;
    region = declared && block_.shared.holds(address, size) ? &block_.shared : nullptr;
  } else if (region == nullptr || !region->holds(address, size)) {
    region = last_region_ = memory().find(address, size);
  }
  if (region == nullptr) stop(in, "out-of-bounds access");
  if (region->device != block_.launch.device && region->device != kEveryDevice) {
    stop(in, "access to another device's memory");
  }
  const bool ordered = access != Access::atomic && in.has(volatile_, relaxed_, acquire_, release_);
  const Accessor by{block_.phase, warp_phase_, index_, static_cast<int>(lane)};
  if (const Race race = ordered ? Race::none : region->note(address, size, by, access);
      race != Race::none) {
    stop(in, std::string(region == &block_.shared ? "shared" : "global") + "-memory race between " +
                 (race == Race::warps ? "warps" : "the lanes of a warp") + " (missing barrier)");
  }
  return region->at(address);
}

void Warp::load_or_store(const Instruction& in, u32 mask) {
  const bool store = in.op == Op::st_;
  const std::vector<int>& slots = in.operands[store ? 1 : 0].slots;
  const u32 width = in.type.bits / 8;
  for_lanes(mask, [&](u32 lane) {
    u8* cursor = reach(in, in.operands[store ? 0 : 1], lane, width * slots.size(),
                       store ? Access::write : Access::read);
    for (const int index : slots) {
      u64& value = slot(index)[lane];
      if (store) {
        std::memcpy(cursor, &value, width);
      } else {
        std::memcpy(&value, cursor, width);
        value = in.type.extend(value);
      }
      cursor += width;
    }
  });
}

void Warp::atomic(const Instruction& in, u32 lane) {
  if (in.type.kind == 'f') stop(in, "unsupported instruction");
  const std::size_t place = in.op == Op::atom_ ? 1 : 0;
  const u32 width = in.type.bits / 8;
  u8* cell = reach(in, in.operands[place], lane, width, Access::atomic);
  u64 old = 0;
  std::memcpy(&old, cell, width);
  const u64 updated = combine(in, old, operand(in, place + 1)[lane], operand(in, place + 2)[lane]);
  std::memcpy(cell, &updated, width);
  if (in.op == Op::atom_) operand(in, 0)[lane] = old;
}

}  // namespace ptxsim
