// What the user is told after a run.
#pragma once
#include <string>

#include "host/run/simulation.hpp"
#include "host/study/summary.hpp"

namespace msmsim::cli {

// A line for each count, then any warnings.
std::string summarise(const Simulation& simulation, const Counts& counts);

// Any problems, and where the results are.
std::string summarise(const StudyTables& tables, const std::string& folder);

// Says that the CPU stands in for a GPU, if it does.
void announce_fallback(const Simulation& simulation);

}  // namespace msmsim::cli
