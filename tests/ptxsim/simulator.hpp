// Controls the simulator, which a program links in place of the CUDA runtime. See README.md.
#pragma once
#include <cstddef>
#include <cstdint>
#include <string>

namespace ptxsim {

// Each starts from the environment variable of its name: PTXSIM_DEVICES and so on.
struct Settings {
  int devices = 1;
  int multiprocessors = 2;                    // of each device
  int driver = 99000;                         // the CUDA version that it runs, or 0 for no driver
  std::size_t memory = std::size_t{4} << 30;  // of each device
  std::size_t refuse_above = SIZE_MAX;        // an allocation fails, though the memory looks free
  int busy = -1;                              // a device that cannot be opened
  int faulty = -1;                   // a device whose divisions of doubles are one bit wrong
  std::uint64_t sound_launches = 0;  // that it does before that
  bool reverse = false;              // runs the warps in reverse order
  bool stats = false;                // prints each launch's count of instructions
};
Settings& settings();

constexpr int kResidentBlocks = 2;  // on each multiprocessor

struct Usage {
  std::uint64_t launches = 0, warp_instructions = 0, refusals = 0;
  bool has_context = false;
  std::size_t peak_memory = 0;
  // The time that the launches would take, in the instructions of one block. Each block takes the
  // slot that is free first. A thread's launches overlap until it waits, and no others do.
  std::uint64_t duration = 0;

  // The share of that time in which the slots had a block.
  double filled_share() const {
    return static_cast<double>(warp_instructions) / static_cast<double>(duration) /
           (kResidentBlocks * settings().multiprocessors);
  }
};
Usage& usage(int device);

// Whether this thread is running a faulty launch.
bool& is_faulty();

constexpr int kMostDevices = 8;
constexpr int kFaultStatus = 70;

// Prints the message and ends the process with kFaultStatus.
[[noreturn]] void fail(const std::string& message);

}  // namespace ptxsim
