// Numbers sequences of values, with a node for each of their beginnings. It is kept apart from the
// histories so that it stays in the cache, since every row of a run takes a step in it.
#pragma once
#include <algorithm>
#include <cstdint>
#include <vector>

namespace msmsim {

class ValueTree {
 public:
  static constexpr std::uint32_t kRoot = 0;

  std::size_t size() const { return edges_.size(); }

  // The step must have been added.
  std::uint32_t step(std::uint32_t node, double value) const {
    return std::ranges::lower_bound(edges_[node], value, {}, &Edge::value)->to;
  }

  std::uint32_t add_step(std::uint32_t node, double value) {
    std::vector<Edge>& edges = edges_[node];
    const auto next = std::ranges::lower_bound(edges, value, {}, &Edge::value);
    if (next != edges.end() && next->value == value) return next->to;
    const auto added = static_cast<std::uint32_t>(edges_.size());
    edges.insert(next, {value, added});
    edges_.emplace_back();
    return added;
  }

 private:
  struct Edge {
    double value;
    std::uint32_t to;
  };

  std::vector<std::vector<Edge>> edges_{1};
};

}  // namespace msmsim
