// Runs of consecutive individuals or replicates, and their division.
#pragma once
#include <algorithm>
#include <cstdint>
#include <msmsim/requests.hpp>

namespace msmsim {

struct Range {
  std::uint64_t first = 0, count = 0;

  std::uint64_t end() const { return first + count; }
  std::uint64_t batches(std::uint64_t size) const { return (count + size - 1) / size; }
  Range batch(std::uint64_t index, std::uint64_t size) const {
    return {first + index * size, std::min(size, count - index * size)};
  }
};

inline Range part_of(Range whole, Shard shard) {
  const std::uint64_t size = whole.count / shard.count;
  const std::uint64_t larger = whole.count % shard.count;
  const std::uint64_t before = shard.index - 1;
  return {whole.first + before * size + std::min(before, larger), size + (before < larger ? 1 : 0)};
}

}  // namespace msmsim
