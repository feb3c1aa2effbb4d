#include "host/formula/graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "kernels/evaluate.hpp"

namespace msmsim {

std::vector<NodeId> Node::all_inputs() const {
  std::vector<NodeId> all(inputs.begin(), std::ranges::find(inputs, kNoNode));
  for (const auto& [factor, term] : terms) all.insert(all.end(), {factor, term});
  return all;
}

std::optional<double> Graph::constant_value(NodeId id) const {
  if (id == kNoNode) return 0;
  return nodes_[id].kind == Node::Kind::constant ? std::optional(nodes_[id].value) : std::nullopt;
}

NodeId Graph::add(Node node) {
  node.origin.span = place_;
  nodes_.push_back(std::move(node));
  return static_cast<NodeId>(nodes_.size() - 1);
}

NodeId Graph::constant(double value) {
  const auto [entry, is_new] = constants_.try_emplace(std::bit_cast<std::uint64_t>(value));
  if (is_new) entry->second = add({.kind = Node::Kind::constant, .value = value});
  return entry->second;
}

NodeId Graph::clock(Clock which) { return add({.kind = Node::Kind::clock, .clock = which}); }

NodeId Graph::stored(Series series, std::uint32_t lag, bool single) {
  return add({.kind = Node::Kind::stored, .single = single, .series = series, .lag = lag});
}

NodeId Graph::operation(Op op, bool single, std::array<NodeId, 3> inputs) {
  for (NodeId& input : inputs) {
    if (single && input != kNoNode) input = narrow(input);
  }
  return add({.op = op, .single = single, .inputs = inputs});
}

NodeId Graph::apply(Op op, NodeId a, NodeId b, NodeId c) {
  const auto x = constant_value(a);
  const auto y = constant_value(b);
  const auto z = constant_value(c);
  if (x && y && z) {
    // A value that is not finite stays an operation, so that an error can point to it.
    if (const double value = evaluate(op, *x, *y, *z); std::isfinite(value)) return constant(value);
  }
  if (op == Op::select && x) return *x != 0 ? b : c;
  if (op == Op::power && y == 2) return apply(Op::multiply, a, a);
  if (op == Op::power && y == 0.5) return apply(Op::sqrt, a);
  const bool single = std::ranges::any_of(
      std::array{a, b, c}, [&](NodeId id) { return id != kNoNode && nodes_[id].single; });
  return operation(op, single, {a, b, c});
}

NodeId Graph::draw(Op op, std::uint32_t site, bool single, NodeId a, NodeId b, NodeId c) {
  const NodeId id = operation(op, single, {a, b, c});
  nodes_[id].site = site;
  return id;
}

NodeId Graph::linear(NodeId intercept, const std::vector<std::pair<NodeId, NodeId>>& terms) {
  Node node{.op = Op::linear, .single = true, .inputs = {narrow(intercept), kNoNode, kNoNode}};
  for (const auto& [factor, value] : terms) node.terms.emplace_back(narrow(factor), value);
  return add(std::move(node));
}

NodeId Graph::narrow(NodeId id) {
  if (nodes_[id].single) return id;
  const auto [entry, is_new] = narrowed_.try_emplace(id);
  if (is_new) {
    entry->second = add({.op = Op::narrow, .single = true, .inputs = {id, kNoNode, kNoNode}});
  }
  return entry->second;
}

NodeId Graph::widen(NodeId id) {
  return nodes_[id].single ? add({.op = Op::widen, .inputs = {id, kNoNode, kNoNode}}) : id;
}

NodeId Graph::keep(NodeId id, Series series, Check check, const Origin& origin) {
  if (nodes_[id].kind != Node::Kind::operation || nodes_[id].is(Op::narrow) || nodes_[id].series) {
    set_place(origin.span);
    id = operation(Op::copy, nodes_[id].single, {id, kNoNode, kNoNode});
  }
  nodes_[id].series = series;
  nodes_[id].check = check;
  nodes_[id].origin.subject = origin.subject;
  return id;
}

}  // namespace msmsim
