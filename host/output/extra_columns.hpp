// The true values that --with can add. Each is one row of a table.
#pragma once
#include <span>
#include <string_view>
#include <vector>

#include "host/base/required.hpp"
#include "host/model/obstacles.hpp"
#include "host/sample/simulation/sampler.hpp"

namespace msmsim {

struct ExtraColumn {
  using Cell = double (*)(Sampler& batch, std::size_t i, std::uint32_t visit);

  Required<std::string_view> name;
  Required<std::vector<Feature>> needs;  // of the model
  Required<Cell> cell;                   // a real number
  bool Additions::*addition = nullptr;   // what the programs must compute for it
};

std::span<const ExtraColumn> extra_columns();
// Null if there is none, or if an unobserved variable or a prediction of the model has taken the
// name.
const ExtraColumn* find_extra_column(std::string_view name, const Model& model);

}  // namespace msmsim
