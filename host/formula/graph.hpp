// The operations of one visit, each after its inputs. Formulas are lowered to this, and programs
// are emitted from it.
#pragma once
#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "host/base/error.hpp"
#include "kernels/program.hpp"

namespace msmsim {

using NodeId = std::int32_t;
constexpr NodeId kNoNode = -1;

// A quantity that is kept: once for an individual, or at each visit.
struct Series {
  std::uint32_t id = 0;
  bool once = false;
};

// What a visit knows without computing it. These are the first coefficients of a path's program.
enum class Clock : std::uint32_t { index, time, length };
constexpr std::uint32_t kClockValues = 3;

// What an error says about an instruction.
struct Origin {
  Span span;
  std::string subject;  // of one that is checked
};

struct Node {
  enum class Kind { constant, clock, stored, operation };
  Kind kind = Kind::operation;
  Op op = Op::copy;
  bool single = false;
  std::array<NodeId, 3> inputs{kNoNode, kNoNode, kNoNode};
  std::vector<std::pair<NodeId, NodeId>> terms;  // factor and value
  double value = 0;
  Clock clock = Clock::index;
  std::uint32_t site = 0;
  std::optional<Series> series;  // that a stored node reads, or that an operation writes
  std::uint32_t lag = 0;
  Check check = Check::none;
  Origin origin;

  bool is(Op wanted) const { return kind == Kind::operation && op == wanted; }
  std::vector<NodeId> all_inputs() const;
};

class Graph {
 public:
  const std::vector<Node>& nodes() const { return nodes_; }
  const Node& operator[](NodeId id) const { return nodes_[id]; }
  std::optional<double> constant_value(NodeId id) const;

  NodeId constant(double value);
  NodeId clock(Clock which);
  NodeId stored(Series series, std::uint32_t lag, bool single);
  // In single precision if any input is. Constants are folded.
  NodeId apply(Op op, NodeId a, NodeId b = kNoNode, NodeId c = kNoNode);
  NodeId draw(Op op, std::uint32_t site, bool single, NodeId a, NodeId b = kNoNode,
              NodeId c = kNoNode);
  // In the column of the data that starts at this cell.
  NodeId look_up(std::uint32_t start, NodeId row) {
    return draw(Op::look_up, start, nodes_[row].single, row);
  }
  NodeId linear(NodeId intercept, const std::vector<std::pair<NodeId, NodeId>>& terms);
  NodeId narrow(NodeId id);
  NodeId widen(NodeId id);

  // Has the value written to a series. Returns the node that writes it.
  NodeId keep(NodeId id, Series series, Check check = Check::none, const Origin& origin = {});
  // Has a narrowed value written to a series, with no copy.
  void keep_narrowed(NodeId id, Series series) { nodes_[id].series = series; }

  // Where the host works between the operations so far and those that follow. Each is a node's id.
  void pause() { pauses_.push_back(static_cast<NodeId>(nodes_.size())); }
  const std::vector<NodeId>& pauses() const { return pauses_; }

  // The place of the operations that are made from now on.
  void set_place(const Span& span) { place_ = span; }

 private:
  NodeId add(Node node);
  NodeId operation(Op op, bool single, std::array<NodeId, 3> inputs);

  std::vector<Node> nodes_;
  std::map<std::uint64_t, NodeId> constants_;
  std::map<NodeId, NodeId> narrowed_;
  std::vector<NodeId> pauses_;
  Span place_;
};

// A model's graphs, and the series that they share.
struct Graphs {
  Graph first, later;
  // In continuous time the matches run these two in place of `later`: the first for each change of
  // their confounders, and the second at the start of each interval. A path runs only their
  // coefficients, at every visit.
  Graph change, rescore;
  std::vector<Series> series;

  Series add_series(bool once = false) {
    return series.emplace_back(Series{static_cast<std::uint32_t>(series.size()), once});
  }
};

}  // namespace msmsim
