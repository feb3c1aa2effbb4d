#include "tests/ptxsim/memory.hpp"

#include <algorithm>
#include <cstring>
#include <random>

namespace ptxsim {

void fill_with_junk(std::vector<u8>& bytes) {
  static std::mt19937_64 random;
  for (std::size_t i = 0; i < bytes.size(); i += sizeof(u64)) {
    const u64 word = random();
    std::memcpy(&bytes[i], &word, std::min(sizeof word, bytes.size() - i));
  }
}

Race WordHistory::note(const Accessor& by, Access access, u8 bytes) {
  if (by.phase != phase_) *this = {};
  phase_ = by.phase;
  const auto warp_phase = static_cast<u8>(by.warp_phase);
  for (const Access earlier : {Access::read, Access::write, Access::atomic}) {
    const Use& use = uses_[static_cast<int>(earlier)];
    const bool compatible = earlier == access && access != Access::write;
    if (compatible || (use.bytes & bytes) == 0) continue;
    if (use.warp != by.warp) return Race::warps;
    if (use.warp_phase == warp_phase && use.lane != by.lane) return Race::lanes;
  }
  Use& use = uses_[static_cast<int>(access)];
  const bool is_same_lane = use.bytes == 0 || use.warp_phase != warp_phase || use.lane == by.lane;
  use.lane = is_same_lane ? static_cast<std::int8_t>(by.lane) : Use::kSeveral;
  use.warp =
      use.bytes == 0 || use.warp == by.warp ? static_cast<std::int8_t>(by.warp) : Use::kSeveral;
  use.warp_phase = warp_phase;
  use.bytes |= bytes;
  return Race::none;
}

Race Region::note(u64 place, u32 size, const Accessor& by, Access access) {
  if (history.empty()) history.resize(bytes.size() / 4 + 1);
  const u64 offset = place - address;
  const auto covered = static_cast<u8>(size >= 4 ? 15 : ((1U << size) - 1) << offset % 4);
  for (u64 word = offset / 4; 4 * word < offset + size; ++word) {
    if (const Race race = history[word].note(by, access, covered); race != Race::none) return race;
  }
  return Race::none;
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
