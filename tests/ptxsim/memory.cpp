#include "tests/ptxsim/memory.hpp"

namespace ptxsim {

bool WordHistory::note(u32 phase, int warp, Access access, u8 bytes) {
  if (phase != phase_) *this = {};
  phase_ = phase;
  for (const Access earlier : {Access::read, Access::write, Access::atomic}) {
    const bool compatible = earlier == access && access != Access::write;
    if (!compatible && uses_[static_cast<int>(earlier)].clashes(warp, bytes)) return false;
  }
  Use& use = uses_[static_cast<int>(access)];
  use.warp = use.bytes == 0 || use.warp == warp ? static_cast<std::int8_t>(warp) : Use::kSeveral;
  use.bytes |= bytes;
  return true;
}

bool Region::note(u64 place, u32 size, u32 phase, int warp, Access access) {
  if (history.empty()) history.resize(bytes.size() / 4 + 1);
  const u64 offset = place - address;
  const auto covered = static_cast<u8>(size >= 4 ? 15 : ((1U << size) - 1) << offset % 4);
  for (u64 word = offset / 4; 4 * word < offset + size; ++word) {
    if (!history[word].note(phase, warp, access, covered)) return false;
  }
  return true;
}

u64 Memory::allocate(std::size_t size, int device) {
  // Addresses are never reused, and wide gaps keep an overrun from landing in a neighbour.
  constexpr u64 kGap = u64{1} << 24;
  const u64 address = next_;
  next_ += (size / kGap + 2) * kGap;
  regions_.try_emplace(address, address, size, device);
  return address;
}

bool Memory::release(u64 address) { return address == 0 || regions_.erase(address) > 0; }

Region* Memory::find(u64 address, std::size_t size) {
  auto after = regions_.upper_bound(address);
  if (after == regions_.begin()) return nullptr;
  Region& region = (--after)->second;
  return region.holds(address, size) ? &region : nullptr;
}

std::size_t Memory::used(int device) const {
  std::size_t total = 0;
  for (const auto& entry : regions_) {
    total += entry.second.device == device ? entry.second.bytes.size() : 0;
  }
  return total;
}

Memory& memory() {
  // Never destroyed, since programs free memory after main.
  static auto* only = new Memory;
  return *only;
}

}  // namespace ptxsim
