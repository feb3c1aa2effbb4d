#include "host/platform/machine.hpp"

#ifdef _WIN32
#include "host/platform/windows_text.hpp"
#else
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <thread>

namespace msmsim {
namespace {
namespace fs = std::filesystem;

// "max" and -1 stand for no limit.
std::optional<double> number_in(const fs::path& file, int skipped = 0) {
  std::ifstream in(file);
  for (std::string word; skipped > 0; --skipped) in >> word;
  double value = 0;
  return in >> value && value > 0 ? std::optional(value) : std::nullopt;
}

void tighten(std::optional<double>& limit, std::optional<double> amount,
             std::optional<double> unit = 1) {
  if (amount && unit) limit = std::min(limit.value_or(HUGE_VAL), *amount / *unit);
}

void read_group(const fs::path& folder, GroupLimits& limits) {
  tighten(limits.cores, number_in(folder / "cpu.max"), number_in(folder / "cpu.max", 1));
  tighten(limits.cores, number_in(folder / "cpu.cfs_quota_us"),
          number_in(folder / "cpu.cfs_period_us"));
  tighten(limits.memory, number_in(folder / "memory.max"));
  tighten(limits.memory, number_in(folder / "memory.limit_in_bytes"));
}

// Read once, as a loop over small simulations would otherwise spend its time here.
const GroupLimits& own_limits() {
  static const GroupLimits limits = control_group_limits();
  return limits;
}

#ifdef _WIN32
double usable_bytes() {
  MEMORYSTATUSEX memory{.dwLength = sizeof memory};
  return GlobalMemoryStatusEx(&memory) != 0 ? static_cast<double>(memory.ullTotalPhys) : 0x1p62;
}

int process_number() { return 0; }
#else
double usable_bytes() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0) {
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    }
  }
  return bytes;
}

int process_number() { return getpid(); }
#endif

const int kLoadingProcess = process_number();

}  // namespace

bool is_forked() { return process_number() != kLoadingProcess; }

GroupLimits control_group_limits(const std::string& root) {
  GroupLimits limits;
  std::ifstream groups(fs::path(root) / "proc/self/cgroup");
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    // A container sees its own group at the top, where the walk starts.
    fs::path folder = fs::path(root) / "sys/fs/cgroup" / controllers;
    read_group(folder, limits);
    for (const fs::path& part : fs::path(group).relative_path()) read_group(folder /= part, limits);
  }
  return limits;
}

unsigned available_cores() {
  double cores = std::thread::hardware_concurrency();
#ifdef __linux__
  if (cpu_set_t set; sched_getaffinity(0, sizeof set, &set) == 0) cores = CPU_COUNT(&set);
#endif
  if (const char* most = std::getenv("MSMSIM_CORES")) {
    if (const long count = std::strtol(most, nullptr, 10); count > 0) {
      cores = std::min(cores, static_cast<double>(count));
    }
  }
  return static_cast<unsigned>(
      std::max(1.0, std::min(cores, std::ceil(own_limits().cores.value_or(cores)))));
}

std::uint64_t available_memory() {
  const double bytes = usable_bytes();
  return static_cast<std::uint64_t>(std::min(bytes, own_limits().memory.value_or(bytes)));
}

}  // namespace msmsim
