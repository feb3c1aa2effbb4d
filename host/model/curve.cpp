#include "host/model/curve.hpp"

#include "host/model/functions.hpp"

namespace msmsim {
namespace {

// No formula can hold such a name.
std::string input_name(std::size_t index) { return "#" + std::to_string(index); }

std::uint32_t count_draws(const Expression& expression) {
  std::uint32_t draws = 0;
  expression.contains([&](const Expression& part) {
    draws += is_draw(part) ? 1 : 0;
    return false;
  });
  return draws;
}

}  // namespace

CurveCompiler::CurveCompiler(const Expression& formula, const Origin& origin,
                             const CheckedModel& model, Graphs& graphs) {
  const Expression in_time = with_inputs_named(formula, model);
  Graphs own;
  curve_ = {.time = own.add_series(), .hazard = own.add_series(), .origin = origin};
  const std::vector<VariableSeries> no_variables;
  Lowering lowering(model, no_variables, own.first, true);
  lowering.bind("t", own.first.stored(curve_.time, 0, false));
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    curve_.inputs.emplace_back(graphs.add_series(), own.add_series());
    lowering.bind(input_name(i), own.first.stored(curve_.inputs[i].second, 0, false));
  }
  const NodeId hazard =
      own.first.apply(Op::need_rate, lowering.lower(in_time, Subject::individual));
  own.first.keep(hazard, curve_.hazard, Check::finite, origin);
  curve_.code = emit_path(own, 1);
}

Expression CurveCompiler::with_inputs_named(Expression expression, const Model& model) {
  if (expression.uses("t")) {
    for (Expression& argument : expression.arguments) argument = with_inputs_named(argument, model);
    return expression;
  }
  const bool is_constant = !expression.contains([&](const Expression& part) {
    return is_draw(part) ||
           (part.kind == Expression::Kind::name && model.find_parameter(part.name) == nullptr);
  });
  if (is_constant) return expression;
  inputs_.push_back(expression);
  return {.kind = Expression::Kind::name,
          .name = input_name(inputs_.size() - 1),
          .span = expression.span};
}

void CurveCompiler::lower_inputs(Lowering& lowering, std::uint32_t first_site) const {
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    lowering.graph().keep(lowering.lower(inputs_[i], Subject::individual, first_site),
                          curve_.inputs[i].first);
    first_site += count_draws(inputs_[i]);
  }
}

}  // namespace msmsim
