// Numbers sequences of values, with a node for each of their beginnings. It is kept apart from the
// histories so that it stays in the cache, since every row of a run takes a step in it.
#pragma once
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace msmsim {

class ValueTree {
 public:
  static constexpr std::uint32_t kRoot = 0;

  // The step must have been added.
  std::uint32_t step(std::uint32_t node, double value) const {
    const Edge& early = nodes_[node].likely_edge(value);
    if (early.value == value) return early.to;
    return std::ranges::lower_bound(later_edges_[node], value, {}, &Edge::value)->to;
  }

  std::uint32_t add_step(std::uint32_t node, double value) {
    const Edge& early = nodes_[node].likely_edge(value);
    return early.value == value ? early.to : add_unlikely_step(node, value);
  }

 private:
  struct Edge {
    double value = NAN;
    std::uint32_t to = kRoot;
  };
  // Its first two edges, which are all of a binary treatment's and are chosen without a branch.
  struct Node {
    Edge edges[2];

    const Edge& likely_edge(double value) const {
      return edges[static_cast<int>(edges[1].value == value)];
    }
  };

  std::uint32_t add_unlikely_step(std::uint32_t node, double value) {
    std::vector<Edge>& later = later_edges_[node];
    const auto next = std::ranges::lower_bound(later, value, {}, &Edge::value);
    if (next != later.end() && next->value == value) return next->to;
    const Edge added{value, static_cast<std::uint32_t>(nodes_.size())};
    Edge* early = nodes_[node].edges;
    if (early[1].to == kRoot) {
      early[early[0].to == kRoot ? 0 : 1] = added;
    } else {
      later.insert(next, added);
    }
    nodes_.emplace_back();
    later_edges_.emplace_back();
    return added.to;
  }

  std::vector<Node> nodes_{1};
  std::vector<std::vector<Edge>> later_edges_{1};  // by node, in order
};

}  // namespace msmsim
