// The parts of a sharded run or study, and their records.
#pragma once
#include <string>
#include <vector>

#include "host/io/text/json.hpp"

namespace msmsim {

struct Part {
  std::string name;
  Json record;
};

// Puts them in order, or names those that are missing, repeated or from another run.
void order_parts(std::vector<Part>& parts);

}  // namespace msmsim
