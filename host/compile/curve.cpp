#include "host/compile/curve.hpp"

#include "host/formula/functions.hpp"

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

// Returns whether anything changed.
bool rewrite_complements(Expression& formula) {
  bool changed = false;
  for (Expression& argument : formula.arguments) changed |= rewrite_complements(argument);
  const auto is_complement = [](const Expression& part) {
    return part.is_call("-") && part.arguments.size() == 2 &&
           part.arguments[0].kind == Expression::Kind::number && part.arguments[0].number == 1;
  };
  if (!is_complement(formula)) return changed;
  const auto call = [&](const std::string& name, const Expression& argument) {
    return Expression{.kind = Expression::Kind::call,
                      .name = name,
                      .arguments = {argument},
                      .span = formula.span};
  };
  const Expression inner = formula.arguments[1];
  if (inner.is_call("pnorm") || inner.is_call("expit")) {
    formula = call(inner.name, call("-", inner.arguments[0]));
  } else if (is_complement(inner)) {
    formula = inner.arguments[1];
  } else {
    return changed;
  }
  return true;
}

}  // namespace

CurveCompiler::CurveCompiler(const Expression& formula, const Origin& origin,
                             const CheckedModel& model, Graphs& graphs) {
  Expression in_time = with_inputs_named(formula, model);
  Graphs series;
  curve_ = {.time = series.add_series(), .hazard = series.add_series(), .origin = origin};
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    curve_.inputs.emplace_back(graphs.add_series(), series.add_series());
  }
  const auto compile = [&](Graphs own) {
    const std::vector<VariableSeries> no_variables;
    Lowering lowering(model, no_variables, own.first, When::first_visit);
    lowering.bind("t", own.first.stored(curve_.time, 0, false));
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      lowering.bind(input_name(i), own.first.stored(curve_.inputs[i].second, 0, false));
    }
    const NodeId hazard =
        own.first.apply(Op::need_rate, lowering.lower(in_time, Subject::individual));
    own.first.keep(hazard, curve_.hazard, Check::finite, origin);
    return emit_path(own, 1);
  };
  curve_.code = compile(series);
  if (rewrite_complements(in_time)) curve_.rewritten_code = compile(series);
}

Expression CurveCompiler::with_inputs_named(Expression expression, const Model& model) {
  if (expression.uses("t")) {
    for (Expression& argument : expression.arguments) argument = with_inputs_named(argument, model);
    return expression;
  }
  const bool is_constant = !expression.contains([&](const Expression& part) {
    return is_draw(part) || (part.kind == Expression::Kind::name && !model.constant(part.name));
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
