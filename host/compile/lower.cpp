#include "host/compile/lower.hpp"

#include <fmt/format.h>

#include "host/base/limits.hpp"
#include "host/formula/distributions.hpp"
#include "host/formula/functions.hpp"

namespace msmsim {

Lowering::Lowering(const CheckedModel& model, const std::vector<VariableSeries>& series,
                   Graph& graph, When when)
    : model_(model),
      series_(series),
      graph_(graph),
      when_(when),
      values_(series.size(), kNoNode),
      member_values_(series.size(), kNoNode) {}

void Lowering::recall(std::size_t index) {
  values_[index] = graph_.stored(series_[index].value, 0, false);
  if (model_.dependencies.varies(index))
    member_values_[index] = graph_.stored(series_[index].member, 0, true);
}

void Lowering::recall_all() {
  for (std::size_t index = 0; index < series_.size(); ++index) recall(index);
  recalled_ = true;
  for (const std::size_t index : model_.later_order) {
    const Variable& variable = model_.variables[index];
    if (variable.role != Role::after_treatment || !model_.dependencies.varies(index)) continue;
    const NodeId value = graph_.narrow(lower(variable.value, Subject::members));
    member_values_[index] = graph_.keep(value, series_[index].member, Check::finite,
                                        {variable.value.span, variable.name});
  }
}

void Lowering::pause() {
  graph_.pause();
  for (std::size_t index = 0; index < series_.size(); ++index) {
    if (member_values_[index] != kNoNode)
      member_values_[index] = graph_.stored(series_[index].member, 0, true);
  }
}

void Lowering::define(const Variable& variable, NodeId condition) {
  const std::size_t index = model_.index_of(variable);
  if (!first_visit() && !variable.changes()) return recall(index);
  const Expression& formula = variable.at(when_);
  graph_.set_place(formula.span);
  const Subject subject =
      model_.dependencies.varies(index) ? Subject::members : Subject::individual;
  may_block_ = first_visit() && variable.is_shared();
  assign(variable,
         variable.column ? data_cell(*variable.column, data_row(variable.role))
                         : lower(formula, subject, model_.sites[index]),
         condition);
  may_block_ = false;
}

void Lowering::assign(const Variable& variable, NodeId value, NodeId condition) {
  const std::size_t index = model_.index_of(variable);
  const VariableSeries& series = series_[index];
  const bool varies = model_.dependencies.varies(index);
  const Origin origin{variable.at(when_).span, variable.name};
  subject_ = varies ? Subject::members : Subject::individual;
  if (condition != kNoNode)
    value = graph_.apply(Op::select, condition, value, this->variable(variable, 1));
  if (varies) {
    member_values_[index] = graph_.keep(graph_.narrow(value), series.member, Check::finite, origin);
    values_[index] = graph_.keep(graph_.widen(member_values_[index]), series.value);
  } else {
    values_[index] = graph_.keep(value, series.value, Check::finite, origin);
  }
}

NodeId Lowering::data_cell(std::size_t column, NodeId row) {
  return graph_.look_up(static_cast<std::uint32_t>(model_.data->start_of(column)), row);
}

// X comes from any row. Each member, the individual too, then takes B from a row with that X.
NodeId Lowering::data_row(Role role) {
  const DataRows& data = *model_.data;
  if (baseline_row_ == kNoNode) {
    const NodeId first = graph_.constant(0);
    baseline_row_ = graph_.draw(Op::row, site::kBaselineRow, false, first,
                                graph_.constant(static_cast<double>(data.rows)));
    baseline_row_ = graph_.keep(baseline_row_, series_[0].row);
  }
  if (role == Role::baseline) return baseline_row_;
  if (background_row_ == kNoNode) {
    const NodeId first = data_cell(data.first_alike_column(), baseline_row_);
    background_row_ = graph_.draw(Op::row, site::kBackgroundRow, true, first,
                                  data_cell(data.alike_count_column(), baseline_row_));
  }
  return background_row_;
}

void Lowering::start(Subject subject, std::uint32_t first_site) {
  subject_ = subject;
  first_site_ = first_site;
  draws_ = 0;
}

NodeId Lowering::lower(const Expression& formula, Subject subject, std::uint32_t first_site) {
  start(subject, first_site);
  const NodeId id = node(formula);
  graph_.set_place(formula.span);
  return id;
}

NodeId Lowering::lower_ranking(const Expression& formula, std::uint32_t first_site) {
  const Expression* inner = &formula;
  while (inner->is_call("exp") || inner->is_call("expit") || inner->is_call("pnorm")) {
    inner = inner->arguments.data();
  }
  start(Subject::members, first_site);
  Sum ranking = sum(*inner);
  ranking.shared = kNoNode;
  return graph_.narrow(total(ranking));
}

Lowering::Sum Lowering::as_sum(NodeId id) {
  if (graph_[id].single) return {kNoNode, {{graph_.constant(1), id}}};
  return {id, {}};
}

NodeId Lowering::total(const Sum& sum) {
  const NodeId shared = sum.shared == kNoNode ? graph_.constant(0) : sum.shared;
  if (sum.terms.empty()) return shared;
  if (sum.terms.size() == 1 && graph_.constant_value(shared) == 0 &&
      graph_.constant_value(sum.terms[0].first) == 1) {
    return sum.terms[0].second;
  }
  graph_.set_place(sum.span);
  return graph_.linear(shared, sum.terms);
}

Lowering::Sum Lowering::added(Sum left, const Sum& right) {
  if (right.shared != kNoNode) {
    left.shared =
        left.shared == kNoNode ? right.shared : graph_.apply(Op::add, left.shared, right.shared);
  }
  left.terms.insert(left.terms.end(), right.terms.begin(), right.terms.end());
  return left;
}

Lowering::Sum Lowering::scaled(Sum sum, NodeId factor) {
  const auto times = [&](NodeId id) {
    return graph_.constant_value(id) == 1 ? factor : graph_.apply(Op::multiply, id, factor);
  };
  if (sum.shared != kNoNode) sum.shared = times(sum.shared);
  for (auto& term : sum.terms) term.first = times(term.first);
  return sum;
}

// A factor is not spread over a bracket, which would spoil the rounding of 0.1*(L - 3).
Lowering::Sum Lowering::product(const Expression& expression) {
  Sum left = sum(expression.arguments[0]);
  Sum right = sum(expression.arguments[1]);
  if (left.terms.empty()) std::swap(left, right);
  const NodeId factor = total(right);
  if (!right.terms.empty() || left.shared != kNoNode || left.terms.size() > 1) {
    left = as_sum(total(left));
  }
  graph_.set_place(expression.span);
  if (right.terms.empty()) return scaled(left, factor);
  return as_sum(graph_.apply(Op::multiply, total(left), factor));
}

Lowering::Sum Lowering::sum(const Expression& expression) {
  const std::vector<Expression>& arguments = expression.arguments;
  Sum result;
  if (expression.kind == Expression::Kind::number) {
    result = as_sum(graph_.constant(expression.number));
  } else if (expression.kind == Expression::Kind::name) {
    result = as_sum(name(expression));
  } else if (expression.name == "+" || expression.name == "-") {
    if (arguments.size() == 2) result = sum(arguments[0]);
    const Sum last = sum(arguments.back());
    graph_.set_place(expression.span);
    result =
        added(std::move(result), expression.name == "-" ? scaled(last, graph_.constant(-1)) : last);
  } else if (expression.name == "*") {
    result = product(expression);
  } else {
    result = as_sum(is_draw(expression) ? draw(expression) : call(expression));
  }
  result.span = expression.span;
  return result;
}

NodeId Lowering::name(const Expression& expression) {
  if (const auto bound = bindings_.find(expression.name); bound != bindings_.end()) {
    return bound->second;
  }
  if (expression.name == "k")
    return first_visit() ? graph_.constant(0) : graph_.clock(Clock::index);
  if (expression.name == "t") return graph_.clock(Clock::time);
  if (const auto value = model_.constant(expression.name)) return graph_.constant(*value);
  return variable(*model_.find_variable(expression.name), 0);
}

NodeId Lowering::variable(const Variable& variable, std::uint32_t lag) {
  const std::size_t index = model_.index_of(variable);
  const bool single = subject_ == Subject::members && model_.dependencies.varies(index);
  const NodeId now = single ? member_values_[index] : values_[index];
  if (lag == 0) return now;
  if (first_visit() || lag >= model_.schedule->most_draws()) return graph_.constant(0);
  if (lag == 1 && !variable.changes()) return now;
  if (recalled_ && variable.role == Role::after_treatment) return now;
  if (variable.changes()) {
    return graph_.stored(single ? series_[index].member : series_[index].value, recalled_ ? 0 : lag,
                         single);
  }
  const NodeId too_early = graph_.apply(Op::less, graph_.clock(Clock::index), graph_.constant(lag));
  return graph_.apply(Op::select, too_early, graph_.constant(0), now);
}

NodeId Lowering::call(const Expression& expression) {
  if (expression.name == "lag") {
    return variable(*model_.find_variable(expression.arguments[0].name),
                    lag_depth(expression, model_));
  }
  std::vector<Value> inputs;
  inputs.reserve(expression.arguments.size());
  for (const Expression& argument : expression.arguments)
    inputs.push_back({&graph_, node(argument)});
  graph_.set_place(expression.span);
  return (*operation_of(expression).meaning)(inputs).id;
}

NodeId Lowering::draw(const Expression& expression) {
  if (draws_ == limits::kDrawsInExpression) {
    throw InputError(expression.span,
                     fmt::format("the formula has more than {} draws, which is the limit", draws_),
                     "Split it over several variables.");
  }
  if (expression.is_call("blocked") && !may_block_) {
    throw InputError(
        expression.span, "blocked() is for a baseline variable, or a treatment's first",
        "It randomises once, as in A = { first = \"blocked(0, 0, 1, 1)\", value = \"lag(A)\" }.");
  }
  const std::uint32_t site = first_site_ + expression.draw_index.value_or(draws_);
  ++draws_;
  const bool fused = expression.name == "bernoulli" && expression.arguments[0].is_call("expit");
  std::vector<NodeId> inputs;
  for (const Expression& argument : (fused ? expression.arguments[0] : expression).arguments) {
    inputs.push_back(node(argument));
  }
  graph_.set_place(expression.span);
  const bool single = subject_ == Subject::members;
  const Distribution& law = *find_distribution(expression.name);
  if (const ComposedDraw composed =
          is_truncated(expression) ? *law.truncation->draw : law.composed) {
    std::vector<Value> values;
    values.reserve(inputs.size());
    for (const NodeId input : inputs) values.push_back({&graph_, input});
    return composed({site, single}, values).id;
  }
  inputs.resize(2, kNoNode);
  if (fused && single && !graph_[inputs[0]].single) {
    return graph_.draw(Op::bernoulli, site, single, graph_.apply(Op::expit, inputs[0]));
  }
  const Op op = fused ? Op::bernoulli_logit : *law.sampler;
  return graph_.draw(op, site, single, inputs[0], inputs[1]);
}

}  // namespace msmsim
