// Nodes are added in the order in which they are drawn, each with arrows from what its formula
// uses. A failure has more causes than its formulas show. It depends on the risk score through the
// score's quantile among survivors with the same X and treatments, so each X and treatment that
// shapes the survivors' scores is a cause too. Those are found by walking back from the score and
// from the earlier events, through the variables that the matches draw for themselves.
#include "host/report/model/causal_graph.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace msmsim {
namespace {

class GraphBuilder {
 public:
  explicit GraphBuilder(const CheckedModel& model) : model_(model) {}

  CausalGraph build() && {
    if (model_.data)
      add_node({.name = "row of data", .kind = NodeKind::data_row, .is_observed = false});
    const int visits = model_.schedule->most_draws() > 1 ? 2 : 1;
    for (int visit = 0; visit < visits; ++visit) {
      const std::vector<std::size_t>& order = visit == 0 ? model_.first_order : model_.later_order;
      for (const std::size_t index : order) {
        const Variable& variable = model_.variables[index];
        if (!variable.endpoint && (visit == 0 || variable.changes())) add_variable(variable, visit);
      }
      add_events(visit);
      for (const std::size_t index : order) {
        if (model_.variables[index].endpoint) add_endpoint(model_.variables[index], visit);
      }
      add_recording(visit);
    }
    return std::move(graph_);
  }

 private:
  using Nodes = std::set<std::size_t>;
  static constexpr std::size_t kDataRow = 0;

  std::size_t add_node(const CausalNode& node, const Nodes& causes = {}) {
    const std::size_t added = graph_.nodes.size();
    graph_.nodes.push_back(node);
    causes_.push_back(causes);
    for (const std::size_t cause : causes) graph_.arrows[{cause, added}] = ArrowKind::in_formula;
    return added;
  }

  void collect(const Expression& formula, int visit, Nodes& found) {
    for (const Reference& reference : references(formula, model_)) {
      const Variable* used = reference.variable;
      if (used == nullptr) continue;
      if (reference.lag > 1 && reference.lag < model_.visits()) graph_.long_lags.insert(used->name);
      const int source = visit - static_cast<int>(reference.lag);
      if (source >= 0) found.insert(node_of_.at({used, used->changes() ? source : 0}));
    }
  }

  // In continuous time a variable keeps its value until a change, whose moment the rate decides.
  void collect_timing(const Variable& variable, Nodes& found) {
    const std::size_t index = model_.index_of(variable);
    if (!model_.dependencies.is_timed(index)) return;
    found.insert(node_of_.at({&variable, 0}));
    for (const std::size_t cause : model_.dependencies.causes_of_timing(index)) {
      found.insert(node_of_.at({&model_.variables[cause], 0}));
    }
  }

  void add_variable(const Variable& variable, int visit) {
    constexpr NodeKind kKinds[] = {NodeKind::baseline,        NodeKind::background,
                                   NodeKind::confounder,      NodeKind::treatment,
                                   NodeKind::after_treatment, NodeKind::endpoint};
    Nodes causes;
    if (variable.column) causes.insert(kDataRow);
    for (const Expression* formula :
         variable.formulas(visit == 0 ? When::first_visit : When::later_visits))
      collect(*formula, visit, causes);
    if (visit > 0) collect_timing(variable, causes);
    const std::size_t added = add_node({.name = variable.name,
                                        .kind = kKinds[static_cast<int>(variable.role)],
                                        .visit = visit,
                                        .is_observed = variable.observed},
                                       causes);
    node_of_[{&variable, visit}] = added;
    if (variable.column && variable.role == Role::baseline) baseline_columns_.insert(added);
  }

  // The X and treatments that the matches' values of these nodes depend on.
  Nodes shared_causes_of(Nodes pending) const {
    Nodes shared;
    while (!pending.empty()) {
      // The last has no effect among the others, so no node is taken twice.
      const std::size_t node = pending.extract(std::prev(pending.end())).value();
      const NodeKind kind = graph_.nodes[node].kind;
      if (kind == NodeKind::baseline || kind == NodeKind::treatment) {
        shared.insert(node);
      } else if (kind == NodeKind::data_row) {
        shared.insert(baseline_columns_.begin(), baseline_columns_.end());
      } else {
        pending.insert(causes_[node].begin(), causes_[node].end());
      }
    }
    return shared;
  }

  std::size_t add_event(const char* name, const Risk& risk, int visit, Nodes causes = {}) {
    collect(risk.formula(), visit, causes);
    if (visit > 0) causes.insert(last_event_.at(name));
    return last_event_[name] =
               add_node({.name = name, .kind = NodeKind::event, .visit = visit}, causes);
  }

  void add_causes_of_quantile(Nodes score, std::size_t effect) {
    score.insert(selecting_.begin(), selecting_.end());
    for (const std::size_t cause : shared_causes_of(score))
      graph_.arrows.try_emplace({cause, effect}, ArrowKind::through_quantile);
  }

  void add_endpoint(const Variable& variable, int visit) {
    add_variable(variable, visit);
    Nodes score;
    collect(variable.endpoint->score.formula, visit, score);
    if (variable.endpoint->score.needs_cohort())
      add_causes_of_quantile(score, node_of_.at({&variable, visit}));
  }

  void add_failure(int visit) {
    const Outcome& outcome = model_.outcome;
    Nodes score;
    collect(outcome.score().formula, visit, score);
    Nodes causes = score;
    collect(outcome.link().dependence, visit, causes);
    const std::size_t failure = add_event("failure", outcome.risk(), visit, causes);
    if (outcome.score().needs_cohort()) add_causes_of_quantile(score, failure);
    selecting_.insert(failure);
  }

  void add_events(int visit) {
    if (model_.outcome.is_stated()) add_failure(visit);
    if (model_.competing) {
      const std::size_t competing = add_event("competing", *model_.competing, visit);
      if (model_.matches_have_competing_event()) selecting_.insert(competing);
    }
    if (model_.censoring) add_event("censoring", *model_.censoring, visit);
  }

  void add_recording(int visit) {
    const auto add = [&](const std::string& name, const Expression& formula, bool is_once) {
      if (is_once && visit > 0) return;
      Nodes causes;
      collect(formula, visit, causes);
      add_node({.name = name, .kind = NodeKind::recording, .visit = visit, .is_once = is_once},
               causes);
    };
    for (const Variable& variable : model_.variables) {
      if (variable.missing)
        add(variable.name + " missing", variable.missing->where, !variable.changes());
    }
    const auto& [attended, entry, end] = model_.observation;
    if (attended && visit > 0) add("visit attended", *attended, false);
    if (entry) add("entry time", *entry, true);
    if (end) add("cut-off", *end, true);
  }

  const CheckedModel& model_;
  CausalGraph graph_;
  std::vector<Nodes> causes_;  // of each node, by its formulas
  std::map<std::pair<const Variable*, int>, std::size_t> node_of_;
  std::map<std::string, std::size_t> last_event_;
  Nodes baseline_columns_;
  Nodes selecting_;  // the events so far that remove matches
};

// No variable's name has a space, a dash or a bracket, so these cannot clash.
std::string dagitty_name(const CausalNode& node) {
  if (node.kind == NodeKind::event) return fmt::format("\"{} {}\"", node.name, node.visit + 1);
  return node.changes() ? fmt::format("\"{}[{}]\"", node.name, node.visit)
                        : fmt::format("\"{}\"", node.name);
}

}  // namespace

CausalGraph causal_graph_of(const CheckedModel& model) { return GraphBuilder(model).build(); }

CausalGraph grouped_by_role(const CausalGraph& graph) {
  static const std::map<NodeKind, std::string> letters{
      {NodeKind::baseline, "X"},         {NodeKind::background, "B"},
      {NodeKind::confounder, "L"},       {NodeKind::treatment, "A"},
      {NodeKind::after_treatment, "W"},  {NodeKind::endpoint, "Y"},
      {NodeKind::recording, "recording"}};
  CausalGraph grouped{.long_lags = graph.long_lags};
  std::vector<std::size_t> group_of;
  for (CausalNode node : graph.nodes) {
    if (letters.contains(node.kind)) node.name = letters.at(node.kind);
    const auto group = std::ranges::find_if(grouped.nodes, [&](const CausalNode& other) {
      return other.name == node.name && other.visit == node.visit;
    });
    group_of.push_back(group - grouped.nodes.begin());
    if (group == grouped.nodes.end()) {
      grouped.nodes.push_back(node);
    } else {
      group->is_observed = group->is_observed && node.is_observed;
    }
  }
  for (const auto& [ends, kind] : graph.arrows) {
    const std::pair joined{group_of[ends.first], group_of[ends.second]};
    if (joined.first == joined.second) continue;
    ArrowKind& strongest = grouped.arrows.try_emplace(joined, kind).first->second;
    strongest = std::min(strongest, kind);
  }
  return grouped;
}

std::string to_dagitty(const CausalGraph& graph) {
  std::string text = "dag {\n";
  for (const CausalNode& node : graph.nodes) {
    text += fmt::format("{}{}\n", dagitty_name(node), node.is_observed ? "" : " [latent]");
  }
  for (const auto& [ends, kind] : graph.arrows) {
    text += fmt::format("{} -> {}\n", dagitty_name(graph.nodes[ends.first]),
                        dagitty_name(graph.nodes[ends.second]));
  }
  return text + "}\n";
}

}  // namespace msmsim
