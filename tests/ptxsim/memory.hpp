// Device memory, and the record of accesses that finds races in it.
#pragma once
#include <map>
#include <memory>
#include <vector>

#include "tests/ptxsim/module.hpp"

namespace ptxsim {

// An address's top bits name its space. No host address has them, so a host that follows a device
// pointer crashes.
constexpr int kTagShift = 60;
constexpr u64 kGlobalTag = u64{1} << kTagShift, kSharedTag = u64{2} << kTagShift,
              kLocalTag = u64{3} << kTagShift;
constexpr u8 kPoison = 0xCD;
constexpr int kEveryDevice = -1;

enum class Access { read, write, atomic };

// Which warps have used a 4-byte word in a phase: the time between two barriers of one block.
class WordHistory {
 public:
  // False if the access races with another warp's. `bytes` has a bit for each byte that it covers.
  bool note(u32 phase, int warp, Access access, u8 bytes);

 private:
  struct Use {
    static constexpr std::int8_t kSeveral = -1;
    std::int8_t warp = 0;
    u8 bytes = 0;
    bool clashes(int other, u8 other_bytes) const {
      return (bytes & other_bytes) != 0 && warp != other;
    }
  };
  u32 phase_ = 0;
  std::array<Use, 3> uses_{};  // by Access
};

struct Region {
  Region(u64 start, std::size_t size, int owner)
      : address(start), device(owner), bytes(size, kPoison) {}
  u8* at(u64 place) { return bytes.data() + (place - address); }
  bool holds(u64 place, std::size_t size) const {
    return place >= address && place - address + size <= bytes.size();
  }
  // False if the access races.
  bool note(u64 place, u32 size, u32 phase, int warp, Access access);

  u64 address;
  int device;
  std::vector<u8> bytes;
  std::vector<WordHistory> history;
};

class Memory {
 public:
  u64 allocate(std::size_t size, int device);
  bool release(u64 address);
  // Null unless one allocation holds all of the bytes.
  Region* find(u64 address, std::size_t size);
  std::size_t used(int device) const;

 private:
  std::map<u64, Region> regions_;
  u64 next_ = kGlobalTag;
};

Memory& memory();

}  // namespace ptxsim
