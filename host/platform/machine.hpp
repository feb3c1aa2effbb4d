// What this process may use of the machine.
#pragma once
#include <cstdint>
#include <optional>
#include <string>

namespace msmsim {

// Within its CPU affinity, its control groups' quota and the variable MSMSIM_CORES.
unsigned available_cores();

// In bytes: the least of the machine's memory, its control groups' limit and its resource limits.
std::uint64_t available_memory();

// Whether this process is a fork of the one that loaded msmsim.
bool is_forked();

struct GroupLimits {
  std::optional<double> cores, memory;
};

// The tightest limits of the process's control groups, of version 1 or 2, and of their ancestors.
// `root` holds proc/ and sys/.
GroupLimits control_group_limits(const std::string& root = "/");

}  // namespace msmsim
