// Lets code that builds a graph read as the formula that it builds.
#pragma once
#include "host/formula/graph.hpp"

namespace msmsim {

struct Value {
  Graph* graph;
  NodeId id;

  Value constant(double number) const { return {graph, graph->constant(number)}; }
  Value apply(Op op) const { return {graph, graph->apply(op, id)}; }
  Value apply(Op op, Value other) const { return {graph, graph->apply(op, id, other.id)}; }
  Value equals(Value other) const { return apply(Op::equal, other); }
  Value keep(Series series, Check check = Check::none, const Origin& origin = {}) const {
    return {graph, graph->keep(id, series, check, origin)};
  }
};

inline Value operator+(Value a, Value b) { return a.apply(Op::add, b); }
inline Value operator-(Value a, Value b) { return a.apply(Op::subtract, b); }
inline Value operator*(Value a, Value b) { return a.apply(Op::multiply, b); }
inline Value operator/(Value a, Value b) { return a.apply(Op::divide, b); }
inline Value operator<(Value a, Value b) { return a.apply(Op::less, b); }
inline Value operator+(Value a, double b) { return a + a.constant(b); }
inline Value operator-(Value a, double b) { return a - a.constant(b); }
inline Value operator*(Value a, double b) { return a * a.constant(b); }
inline Value operator-(double a, Value b) { return b.constant(a) - b; }

inline Value select(Value test, Value yes, Value no) {
  return {test.graph, test.graph->apply(Op::select, test.id, yes.id, no.id)};
}

}  // namespace msmsim
