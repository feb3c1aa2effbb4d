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
constexpr int kEveryDevice = -1;

enum class Access { read, write, atomic };

// Other bytes at every call, as fresh memory has on a real card. They are the same on every run.
void fill_with_junk(std::vector<u8>& bytes);

// Who makes an access, and when.
struct Accessor {
  u32 phase;       // the time between two barriers of one block
  u32 warp_phase;  // the same for its warp's own barriers
  int warp, lane;
};

enum class Race { none, warps, lanes };

// Which threads have used a 4-byte word in a phase.
class WordHistory {
 public:
  // `bytes` has a bit for each byte that the access covers.
  Race note(const Accessor& by, Access access, u8 bytes);

 private:
  struct Use {
    static constexpr std::int8_t kSeveral = -1;
    std::int8_t warp = 0, lane = 0;
    u8 bytes = 0;
    u8 warp_phase = 0;  // of the latest use, which is all that `lane` describes
  };
  u32 phase_ = 0;
  std::array<Use, 3> uses_{};  // by Access
};

struct Region {
  Region(u64 start, std::size_t size, int owner) : address(start), device(owner), bytes(size) {
    fill_with_junk(bytes);
  }
  u8* at(u64 place) { return bytes.data() + (place - address); }
  bool holds(u64 place, std::size_t size) const {
    return place >= address && place - address + size <= bytes.size();
  }
  Race note(u64 place, u32 size, const Accessor& by, Access access);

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
