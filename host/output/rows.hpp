// Which rows of long data a sampled batch has.
#pragma once
#include <vector>

#include "host/sample/simulation/sampler.hpp"

namespace msmsim {

struct Row {
  std::uint32_t i = 0;
  std::uint32_t visit = 0;   // of the path, which has its values
  std::uint32_t number = 0;  // among the individual's rows
  bool last = false;
  double start = 0, stop = 0;
};

// A row for each visit, or in continuous time for each spell in which all of `shown` are constant.
// No row is shorter than a millionth of its visit interval, or in continuous time of the follow-up,
// because R's coxph refuses intervals that round to nothing.
void list_rows(const Model& model, const Sampler& sampler, const std::vector<Series>& shown,
               std::vector<Row>& rows);

}  // namespace msmsim
