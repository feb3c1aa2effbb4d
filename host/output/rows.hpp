// Which rows an individual has in the complete data.
#pragma once
#include <vector>

#include "host/sample/simulation/sampler.hpp"

namespace msmsim {

struct Row {
  std::uint32_t i = 0;
  std::uint32_t visit = 0;   // of the path, which has its values
  std::uint32_t number = 0;  // among the individual's complete rows
  bool has_exit = false;     // whether it takes the individual's event or censoring
  double start = 0, stop = 0;
};

// Adds a row for each visit, or in continuous time for each spell in which all of `shown` are
// constant.
void add_rows(const Sampler& sampler, std::uint32_t i, const std::vector<Series>& shown,
              std::vector<Row>& rows);

// No row is shorter than this, because R's coxph refuses intervals that round to nothing. It is a
// millionth of the visit's interval, or in continuous time of the follow-up.
double least_length(const Model& model, const Row& row);

}  // namespace msmsim
