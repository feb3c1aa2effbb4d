#include "host/output/extra_columns.hpp"

#include <algorithm>

namespace msmsim {
namespace {

template <Series OutcomeSeries::*kSeries>
double from_paths(const Sampler& batch, std::size_t i, std::uint32_t visit) {
  return batch.paths().values(batch.compiled().outcome.*kSeries, visit)[i];
}

}  // namespace

std::span<const ExtraColumn> extra_columns() {
  using Needs = std::vector<Feature>;
  static const std::vector<ExtraColumn> rows{
      {.name = "propensity",
       .needs = Needs{Feature::column_of_visit},
       .cell = from_paths<&OutcomeSeries::propensity>,
       .propensity = Propensity::computed},
      {.name = "risk_score",
       .needs = Needs{Feature::column_of_msm, Feature::column_of_score},
       .cell = from_paths<&OutcomeSeries::score>},
      {.name = "risk_quantile",
       .needs = Needs{Feature::column_of_msm},
       .cell = [](const Sampler& batch, std::size_t i,
                  std::uint32_t visit) { return batch.risk_quantile(i, visit); }},
      {.name = "msm_probability",
       .needs = Needs{Feature::column_of_msm, Feature::column_of_visit},
       .cell = from_paths<&OutcomeSeries::probability>}};
  return rows;
}

const ExtraColumn* find_extra_column(std::string_view name, const Model& model) {
  const Variable* namesake = model.find_variable(name);
  if (namesake != nullptr && !namesake->observed) return nullptr;
  const auto rows = extra_columns();
  const auto row = std::ranges::find(rows, name, [](const ExtraColumn& one) { return *one.name; });
  return row == rows.end() ? nullptr : &*row;
}

}  // namespace msmsim
