#include "host/formula/interpret.hpp"

#include "host/formula/functions.hpp"
#include "kernels/checkpoint.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {

std::vector<double> interpret(const Expression& formula, std::size_t count,
                              const ValuesOf& values_of) {
  std::vector<double> result;
  if (formula.kind == Expression::Kind::number) {
    result.assign(count, formula.number);
    return result;
  }
  if (formula.is_column()) return values_of(formula);
  if (is_draw(formula)) throw InputError(formula.span, "a draw cannot stand here");
  std::vector<std::vector<double>> arguments;
  arguments.reserve(formula.arguments.size());
  for (const Expression& argument : formula.arguments) {
    arguments.push_back(interpret(argument, count, values_of));
  }
  // The first nodes of the graph are the arguments.
  Graph graph;
  std::vector<Value> inputs;
  while (inputs.size() < arguments.size()) inputs.push_back({&graph, graph.stored({}, 0, false)});
  const NodeId last = (*operation_of(formula).meaning)(inputs).id;
  std::vector<double> values(graph.nodes().size());
  const auto value_of = [&](NodeId id) { return id == kNoNode ? 0 : values[id]; };
  CheckpointPacer pacer;
  for (std::size_t i = 0; i < count; ++i) {
    pacer.advance();
    for (std::size_t id = 0; id < values.size(); ++id) {
      const Node& node = graph.nodes()[id];
      const auto [a, b, c] = node.inputs;
      values[id] = id < arguments.size() ? arguments[id][i]
                   : node.kind == Node::Kind::constant
                       ? node.value
                       : evaluate(node.op, value_of(a), value_of(b), value_of(c));
    }
    arguments[0][i] = values[last];
  }
  return std::move(arguments[0]);
}

}  // namespace msmsim
