// A causal graph as a picture.
#pragma once
#include <string>

#include "host/report/model/causal_graph.hpp"

namespace msmsim {

// It needs no script, font or style sheet. The time that it takes suits some tens of nodes.
std::string to_svg(const CausalGraph& graph);

}  // namespace msmsim
