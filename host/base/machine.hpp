// What this process may use of the machine.
#pragma once
#include <cstdint>
#include <filesystem>
#include <optional>

namespace msmsim {

// Within its CPU affinity and its control groups' quota.
unsigned available_cores();

// In bytes: the least of the machine's memory, its control groups' limit and its resource limits.
std::uint64_t available_memory();

struct GroupLimits {
  std::optional<double> cores, memory;
};

// The tightest limits of the process's control groups, of version 1 or 2, and of their ancestors.
// `root` holds proc/ and sys/.
GroupLimits control_group_limits(const std::filesystem::path& root = "/");

}  // namespace msmsim
