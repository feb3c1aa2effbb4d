// Runs of consecutive individuals or replicates, and their division.
#pragma once
#include <algorithm>
#include <cstdint>

namespace msmsim {

struct Range {
  std::uint64_t first = 0, count = 0;

  std::uint64_t end() const { return first + count; }
  std::uint64_t batches(std::uint64_t size) const { return (count + size - 1) / size; }
  Range batch(std::uint64_t index, std::uint64_t size) const {
    return {first + index * size, std::min(size, count - index * size)};
  }
};

// One of several consecutive parts, whose sizes differ by one at most.
struct Shard {
  std::uint32_t index = 1, count = 1;  // the index counts from 1

  Range part_of(Range whole) const {
    const std::uint64_t size = whole.count / count;
    const std::uint64_t larger = whole.count % count;
    const std::uint64_t before = index - 1;
    return {whole.first + before * size + std::min(before, larger),
            size + (before < larger ? 1 : 0)};
  }
};

}  // namespace msmsim
