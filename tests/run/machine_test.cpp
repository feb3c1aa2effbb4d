#include "host/platform/machine.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <atomic>
#include <filesystem>
#include <fstream>
#include <map>

#include "host/base/ordered_queue.hpp"
#include "host/base/range.hpp"
#include "kernels/checkpoint.hpp"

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

TEST(Shards, CoverTheWholeInOrder) {
  for (const std::uint64_t size : {0ULL, 2ULL, 100ULL, 4'000'000'000'000'000'001ULL}) {
    std::uint64_t next = 5;
    for (std::uint32_t index = 1; index <= 7; ++index) {
      const Range part = part_of({5, size}, {index, 7});
      EXPECT_EQ(part.first, next);
      EXPECT_LE(part.count - size / 7, 1);
      next = part.end();
    }
    EXPECT_EQ(next, 5 + size);
  }
}

TEST(Checkpoints, StopPiecesThatWouldNeverEnd) {
  std::atomic<bool> started = false;
  const StopCheck stop_check([&] {
    if (started) throw std::out_of_range("stop");
  });
  const Worker endless = [&](std::uint64_t) -> Delivery {
    for (started = true;;) checkpoint();
  };
  const Worker nested = [&](std::uint64_t) -> Delivery {
    run_in_order(2, 2, [&] { return Worker(endless); });
    return {};
  };
  EXPECT_THROW(run_in_order(2, 2, [&] { return Worker(nested); }), std::out_of_range);
}

}  // namespace
}  // namespace msmsim::test
