// Time runs from left to right, and each variable has a row of its own, so the arrow to its next
// value is level. An arrow is a parabola, with the least bend that keeps it clear of the other
// nodes.
#include "host/report/diagram.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <tuple>

#include "host/report/html.hpp"

namespace msmsim {
namespace {

// x and y, in pixels.
using Position = std::complex<double>;

constexpr double kNodeHeight = 28, kRowHeight = 58, kColumnGap = 26, kBorder = 10;
constexpr int kStepsOfCurve = 200;

struct Box {
  Position centre;
  double width = 0;

  bool holds(Position point, double margin) const {
    const Position offset = point - centre;
    return std::abs(offset.real()) < width / 2 + margin &&
           std::abs(offset.imag()) < kNodeHeight / 2 + margin;
  }
};

struct Parabola {
  Position from, control, to;

  // The control point of any stretch of it is blossom(start, end).
  Position blossom(double s, double t) const {
    return (1 - s) * (1 - t) * from + (s + t - 2 * s * t) * control + s * t * to;
  }
  Position at(double t) const { return blossom(t, t); }
};

// Each key's rank among them all.
template <class Key>
std::vector<std::size_t> ranks_of(const std::vector<Key>& keys) {
  const std::set<Key> distinct(keys.begin(), keys.end());
  std::vector<std::size_t> ranks(keys.size());
  std::ranges::transform(keys, ranks.begin(), [&](const Key& key) {
    return std::distance(distinct.begin(), distinct.find(key));
  });
  return ranks;
}

// By visit and kind, and within those to the right of its causes.
std::vector<std::size_t> columns_of(const CausalGraph& graph) {
  std::vector<std::tuple<int, NodeKind, int>> keys;
  keys.reserve(graph.nodes.size());
  for (const CausalNode& node : graph.nodes) keys.emplace_back(node.visit, node.kind, 0);
  for (const auto& [ends, kind] : graph.arrows) {
    const auto& [cause_visit, cause_kind, cause_depth] = keys[ends.first];
    auto& [visit, node_kind, depth] = keys[ends.second];
    if (visit == cause_visit && node_kind == cause_kind) depth = std::max(depth, cause_depth + 1);
  }
  return ranks_of(keys);
}

// B lies above the confounders, and X below the events, since each mostly acts on those.
std::vector<std::size_t> rows_of(const CausalGraph& graph) {
  std::vector<std::tuple<bool, NodeKind, std::ptrdiff_t>> keys;
  for (const CausalNode& node : graph.nodes) {
    const auto first = std::ranges::find_if(graph.nodes, [&](const CausalNode& other) {
      return other.name == node.name && other.kind == node.kind;
    });
    keys.emplace_back(node.kind <= NodeKind::baseline, node.kind, first - graph.nodes.begin());
  }
  return ranks_of(keys);
}

std::vector<Box> lay_out(const CausalGraph& graph) {
  const std::vector<std::size_t> columns = columns_of(graph);
  const std::vector<std::size_t> rows = rows_of(graph);
  std::vector<Box> boxes(graph.nodes.size());
  std::vector<double> widths(boxes.size());
  for (std::size_t i = 0; i < boxes.size(); ++i) {
    boxes[i].width = 30 + 8 * static_cast<double>(graph.nodes[i].name.size());
    widths[columns[i]] = std::max(widths[columns[i]], boxes[i].width);
  }
  for (std::size_t i = 0; i < boxes.size(); ++i) {
    double x = widths[columns[i]] / 2;
    for (std::size_t column = 0; column < columns[i]; ++column) x += widths[column] + kColumnGap;
    boxes[i].centre = {x, kRowHeight * static_cast<double>(rows[i])};
  }
  return boxes;
}

Parabola route(const std::vector<Box>& boxes, const Box& from, const Box& to) {
  const Position along = to.centre - from.centre;
  const Position across = along * Position(0, 1) / std::abs(along);
  Parabola best;
  double least_cost = HUGE_VAL;
  for (int bend = -240; bend <= 240; bend += 10) {
    const Parabola curve{from.centre, from.centre + along / 2.0 + across * (1.0 * bend), to.centre};
    double cost = std::abs(bend);
    for (int step = 1; step < kStepsOfCurve; ++step) {
      const Position point = curve.at(1.0 * step / kStepsOfCurve);
      for (const Box& box : boxes) {
        if (&box == &from || &box == &to || !box.holds(point, 8)) continue;
        cost += box.holds(point, 1) ? 200 : 10;
      }
    }
    if (cost >= least_cost) continue;
    least_cost = cost;
    best = curve;
  }
  return best;
}

// The stretch that lies between the two nodes.
Parabola trimmed(const Parabola& curve, const Box& from, const Box& to) {
  constexpr double kStep = 0.2 / kStepsOfCurve;
  double start = 0;
  double end = 1;
  while (from.holds(curve.at(start), 0)) start += kStep;
  while (to.holds(curve.at(end), 2)) end -= kStep;
  return {curve.at(start), curve.blossom(start, end), curve.at(end)};
}

std::string coordinates(Position point) {
  return fmt::format("{:.0f} {:.0f}", point.real(), point.imag());
}

std::string draw_arrow(const Parabola& curve, ArrowKind kind) {
  return fmt::format("<path d=\"M{}Q{} {}\"{}/>\n", coordinates(curve.from),
                     coordinates(curve.control), coordinates(curve.to),
                     kind == ArrowKind::in_formula ? "" : R"( stroke-dasharray="2 4")");
}

std::string draw_node(const CausalNode& node, const Box& box) {
  constexpr const char* kFills[] = {"#eee",    "#eee",    "#eee",    "#fbe3c4", "#cfe6f7",
                                    "#fdf1c7", "#d3efe3", "#e6dcf3", "#f6d9dd"};
  const bool is_event = node.kind == NodeKind::event;
  const std::string subscript = node.changes()
                                    ? fmt::format(R"(<tspan dy="4" font-size="11">{}</tspan>)",
                                                  node.visit + (is_event ? 1 : 0))
                                    : "";
  const double x = box.centre.real();
  const double y = box.centre.imag();
  return fmt::format(
      R"(<rect x="{:.0f}" y="{:.0f}" width="{:.0f}" height="{}" rx="{}" fill="{}" stroke="#444"{}/>)"
      R"(<text x="{:.0f}" y="{:.0f}">{}{}</text>)"
      "\n",
      x - box.width / 2, y - kNodeHeight / 2, box.width, kNodeHeight, is_event ? 0 : 8,
      node.is_observed ? kFills[static_cast<int>(node.kind)] : "#fff",
      node.is_observed ? "" : R"( stroke-dasharray="5 3")", x, y + 4, escape_html(node.name),
      subscript);
}

// The least rectangle that holds some points.
struct Extent {
  double left = 0, top = 0, right = 0, bottom = 0;

  void cover(Position point) {
    left = std::min(left, point.real() - kBorder);
    top = std::min(top, point.imag() - kBorder);
    right = std::max(right, point.real() + kBorder);
    bottom = std::max(bottom, point.imag() + kBorder);
  }
};

}  // namespace

std::string to_svg(const CausalGraph& graph) {
  const std::vector<Box> boxes = lay_out(graph);
  Extent extent;
  std::string arrows;
  for (const auto& [ends, kind] : graph.arrows) {
    const Box& from = boxes[ends.first];
    const Box& to = boxes[ends.second];
    const Parabola curve = trimmed(route(boxes, from, to), from, to);
    arrows += draw_arrow(curve, kind);
    for (int tenth = 0; tenth <= 10; ++tenth) extent.cover(curve.at(tenth / 10.0));
  }
  std::string nodes;
  for (std::size_t i = 0; i < boxes.size(); ++i) {
    nodes += draw_node(graph.nodes[i], boxes[i]);
    const Position corner(boxes[i].width / 2, kNodeHeight / 2);
    extent.cover(boxes[i].centre - corner);
    extent.cover(boxes[i].centre + corner);
  }
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{2:.0f}" height="{3:.0f}" )"
      R"(viewBox="{0:.0f} {1:.0f} {2:.0f} {3:.0f}" role="img" font-family="sans-serif" )"
      R"(font-size="14" fill="#222" text-anchor="middle"><title>Causal diagram</title>)"
      "\n"
      R"(<marker id="head" viewBox="0 0 10 8" refX="9" refY="4" markerWidth="8" markerHeight="7" )"
      R"(orient="auto"><path d="M0 0L10 4L0 8z" fill="#444"/></marker>)"
      R"(<rect x="{0:.0f}" y="{1:.0f}" width="100%" height="100%" fill="#fff"/>)"
      "\n<g fill=\"none\" stroke=\"#444\" stroke-width=\"1.1\" marker-end=\"url(#head)\">\n"
      "{4}</g>\n{5}</svg>\n",
      extent.left, extent.top, extent.right - extent.left, extent.bottom - extent.top, arrows,
      nodes);
}

}  // namespace msmsim
