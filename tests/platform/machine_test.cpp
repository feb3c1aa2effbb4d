#include "host/platform/machine.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>

namespace msmsim::test {
namespace {

GroupLimits limits_with(const std::map<std::string, std::string>& files) {
  const auto root =
      std::filesystem::temp_directory_path() / ("msmsim-groups-" + std::to_string(getpid()));
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  const GroupLimits limits = control_group_limits(root.string());
  std::filesystem::remove_all(root);
  return limits;
}

TEST(ControlGroups, TheTightestAncestorCounts) {
  const GroupLimits limits = limits_with({{"proc/self/cgroup", "0::/job/step"},
                                          {"sys/fs/cgroup/cpu.max", "800000 100000"},
                                          {"sys/fs/cgroup/job/cpu.max", "250000 100000"},
                                          {"sys/fs/cgroup/job/step/cpu.max", "max 100000"},
                                          {"sys/fs/cgroup/job/memory.max", "max"},
                                          {"sys/fs/cgroup/job/step/memory.max", "1000"}});
  EXPECT_EQ(limits.cores, 2.5);
  EXPECT_EQ(limits.memory, 1000);
}

TEST(ControlGroups, OfVersionOneAreReadInsideAContainer) {
  const GroupLimits limits =
      limits_with({{"proc/self/cgroup", "4:memory:/outer\n3:cpu,cpuacct:/outer"},
                   {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000"},
                   {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000"}});
  EXPECT_EQ(limits.cores, 0.5);
  EXPECT_EQ(limits.memory, std::nullopt);
  EXPECT_EQ(limits_with({{"proc/self/cgroup", "3:cpu:/"},
                         {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1"},
                         {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"}})
                .cores,
            std::nullopt);
}

}  // namespace
}  // namespace msmsim::test
