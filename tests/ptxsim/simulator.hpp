// Controls the simulator, which a program links in place of the CUDA runtime. See README.md.
#pragma once
#include <cstddef>
#include <cstdint>
#include <string>

namespace ptxsim {

// Each starts from the environment variable of its name: PTXSIM_DEVICES and so on.
struct Settings {
  int devices = 1;
  std::size_t memory = std::size_t{4} << 30;  // of each device
  std::size_t refuse_above = SIZE_MAX;        // an allocation fails, though the memory looks free
  bool reverse = false;                       // runs the warps in reverse order
  bool stats = false;                         // prints each launch's count of instructions
};
Settings& settings();

struct Usage {
  std::uint64_t launches = 0, warp_instructions = 0, refusals = 0;
};
Usage& usage(int device);

constexpr int kMostDevices = 8;
constexpr int kFaultStatus = 70;

// Prints the message and ends the process with kFaultStatus.
[[noreturn]] void fail(const std::string& message);

}  // namespace ptxsim
