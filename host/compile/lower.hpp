// Turns formulas into operations of a graph.
//
// What differs among a cohort's members is computed in single precision, and all else in double,
// once for the whole cohort. The individual's own B and L come from the very operations that its
// matches run: if its scores were rounded in another way, it would not tie with them.
#pragma once
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "host/formula/graph.hpp"
#include "host/model/check.hpp"

namespace msmsim {

// Who a formula is computed for.
enum class Subject { individual, members };

struct VariableSeries {
  Series value;   // the individual's, in double precision
  Series member;  // of a variable that varies
  Series row;     // of the model's data, from which X comes. It is the same for every variable
};

class Lowering {
 public:
  Lowering(const CheckedModel& model, const std::vector<VariableSeries>& series, Graph& graph,
           When when);

  Graph& graph() const { return graph_; }
  const CheckedModel& model() const { return model_; }
  When when() const { return when_; }
  bool first_visit() const { return when_ == When::first_visit; }

  // Draws the variable at this visit. Where `condition` is given and false, it keeps its last
  // value.
  void define(const Variable& variable, NodeId condition = kNoNode);
  // The same, with a value that is already lowered.
  void assign(const Variable& variable, NodeId value, NodeId condition);
  // Lets the host work on the members' columns here. What follows reads their variables back.
  void pause();
  // In place of define(), for a graph that runs later in a visit: reads every variable back, and
  // has lag() give the same, since that is the value before the next change. The matches keep no
  // variable of [after_treatment] between changes, so theirs are worked out afresh.
  void recall_all();
  void set_member_value(const Variable& variable, NodeId value) {
    member_values_[model_.index_of(variable)] = value;
  }
  // Gives a name a value, ahead of any other meaning.
  void bind(const std::string& name, NodeId value) { bindings_[name] = value; }
  NodeId value_of(const Variable& variable) const { return values_[model_.index_of(variable)]; }

  // Draws take the sites from `first_site` on.
  NodeId lower(const Expression& formula, Subject subject, std::uint32_t first_site = 0);
  // Something that puts the members in the same order as the formula, and loses no precision to a
  // shared term or to an outer exp(), expit() or pnorm().
  NodeId lower_ranking(const Expression& formula, std::uint32_t first_site);

 private:
  // shared + the sum of factor * value, where only the values differ among members.
  struct Sum {
    NodeId shared = kNoNode;
    std::vector<std::pair<NodeId, NodeId>> terms;
    Span span;
  };

  void recall(std::size_t index);
  NodeId data_cell(std::size_t column, NodeId row);
  NodeId data_row(Role role);
  void start(Subject subject, std::uint32_t first_site);
  NodeId node(const Expression& expression) { return total(sum(expression)); }
  Sum sum(const Expression& expression);
  Sum as_sum(NodeId id);
  NodeId total(const Sum& sum);
  Sum added(Sum left, const Sum& right);
  Sum scaled(Sum sum, NodeId factor);
  Sum product(const Expression& expression);

  NodeId name(const Expression& expression);
  NodeId variable(const Variable& variable, std::uint32_t lag);
  NodeId call(const Expression& expression);
  NodeId draw(const Expression& expression);

  const CheckedModel& model_;
  const std::vector<VariableSeries>& series_;
  Graph& graph_;
  When when_;
  bool recalled_ = false;
  std::map<std::string, NodeId> bindings_;
  std::vector<NodeId> values_, member_values_;
  NodeId baseline_row_ = kNoNode, background_row_ = kNoNode;
  Subject subject_ = Subject::individual;
  std::uint32_t first_site_ = 0, draws_ = 0;
  bool may_block_ = false;  // whether blocked() may stand in the formula
};

}  // namespace msmsim
