// What the user is told of a simulation.
#pragma once
#include <string>
#include <vector>

#include "host/base/duration.hpp"
#include "host/sample/simulation/simulation.hpp"

namespace msmsim {

// Before it: that the CPU stands in for a GPU, or that memory is short, if so.
std::string announce(const Simulation& simulation);

// After it: a line for each count, then any warnings.
std::string summarise(const Simulation& simulation, const Counts& counts);

// Empty unless nearly none or nearly all failed.
std::string warn_of_failures(const Model& model, const Counts& counts);

// A line for each prediction, with its Monte Carlo error.
std::string describe_predictions(const Simulation& simulation, const Counts& counts);
// What the user should know of the columns that were added.
std::vector<std::string> notes_on(const Simulation& simulation);

// A line for each, which starts with "warning: ".
std::string as_warnings(const std::vector<std::string>& warnings);

}  // namespace msmsim
