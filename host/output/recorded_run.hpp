// What the record beside a data file says of how its rows came about.
#pragma once
#include <optional>
#include <string>

#include "host/model/model.hpp"

namespace msmsim {

struct RecordedRun {
  std::string obstacle_to_weights;  // why its rows cannot serve the built-in ones, if they cannot
  bool has_variable_rep = false;    // a column rep that does not number replicates
  Model model;                      // without its data file
};

// Nothing if there is no record, or if the file of that name is not one of msmsim's.
std::optional<RecordedRun> recorded_run(const std::string& data_path);

}  // namespace msmsim
