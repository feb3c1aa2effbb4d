// Joins the parts that --shard wrote into the file and the record of the unsharded run.
#pragma once
#include <string>
#include <vector>

#include "host/sample/simulation/counts.hpp"

namespace msmsim {

// The parts may come in any order, and their records among them. The output is named as for
// write_dataset(), and has the format of the parts.
Counts merge_files(std::vector<std::string> names, const std::string& output);

}  // namespace msmsim
