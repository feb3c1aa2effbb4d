#include <gmock/gmock.h>

#include <atomic>

#include "host/base/ordered_queue.hpp"
#include "host/base/range.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim::test {
namespace {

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
