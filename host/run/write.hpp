// Runs a simulation into a CSV file.
#pragma once
#include <functional>
#include <string>

#include "host/run/simulation.hpp"

namespace msmsim {

// An empty name is standard output. A name that ends in .gz is compressed, and a regular file gets
// its record as NAME.json.
Counts write_csv(const Simulation& simulation, const std::string& name,
                 const std::function<void(const Counts&)>& progress = {});

}  // namespace msmsim
