// The JSON record that is written beside the data. docs/output.md describes it.
#pragma once
#include <string>

#include "host/run/simulation.hpp"

namespace msmsim {

constexpr int kRecordFormat = 1;

std::string run_record(const Simulation& simulation, const Counts& counts);

}  // namespace msmsim
