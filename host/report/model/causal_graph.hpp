// The causal graph of a model's first two visits.
#pragma once
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "host/model/check.hpp"

namespace msmsim {

// All but the data's row, an event and what decides the recording are the roles of variables.
enum class NodeKind {
  data_row,
  baseline,
  background,
  confounder,
  treatment,
  after_treatment,
  event,
  endpoint,
  recording
};

struct CausalNode {
  std::string name;
  NodeKind kind = NodeKind::baseline;
  int visit = 0;  // an event belongs to the visit that it follows
  bool is_observed = true;
  bool is_once = false;  // though its kind may change

  bool changes() const { return kind >= NodeKind::confounder && !is_once; }
};

enum class ArrowKind {
  in_formula,
  // The cause shapes the distribution of the risk score, in which the individual is ranked.
  through_quantile,
};

struct CausalGraph {
  std::vector<CausalNode> nodes;                                    // causes before their effects
  std::map<std::pair<std::size_t, std::size_t>, ArrowKind> arrows;  // from, to
  std::set<std::string> long_lags;  // variables that act over more visits than are shown
};

CausalGraph causal_graph_of(const CheckedModel& model);

// With one node at each visit for all the variables of a role.
CausalGraph grouped_by_role(const CausalGraph& graph);

// In the notation of DAGitty.
std::string to_dagitty(const CausalGraph& graph);

}  // namespace msmsim
