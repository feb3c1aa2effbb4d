#include "host/output/extra_columns.hpp"

#include <algorithm>

namespace msmsim {
namespace {

template <Series OutcomeSeries::*kSeries>
double from_paths(Sampler& batch, std::size_t i, std::uint32_t visit) {
  return batch.paths().values(batch.compiled().outcome.*kSeries, visit)[i];
}

template <Horizon::Cause kCause>
double of_leaving(Sampler& batch, std::size_t i, std::uint32_t visit) {
  return batch.follow_up().chance_of_leaving(i, visit, kCause);
}

}  // namespace

std::span<const ExtraColumn> extra_columns() {
  using Needs = std::vector<Feature>;
  static const std::vector<ExtraColumn> rows{
      {.name = "propensity",
       .needs = Needs{Feature::column_of_visit},
       .cell = from_paths<&OutcomeSeries::propensity>,
       .addition = &Additions::propensity},
      {.name = "risk_score",
       .needs = Needs{Feature::column_of_msm, Feature::column_of_score},
       .cell = from_paths<&OutcomeSeries::score>},
      {.name = "risk_quantile",
       .needs = Needs{Feature::column_of_msm},
       .cell = [](Sampler& batch, std::size_t i,
                  std::uint32_t visit) { return batch.risk_quantile(i, visit); }},
      {.name = "msm_probability",
       .needs = Needs{Feature::column_of_msm, Feature::column_of_visit},
       .cell = from_paths<&OutcomeSeries::probability>},
      {.name = "failure_probability",
       .needs = Needs{Feature::column_of_visit},
       .cell = [](Sampler& batch, std::size_t i,
                  std::uint32_t visit) { return batch.failure_chance(i, visit); },
       .addition = &Additions::tie_ranges},
      {.name = "competing_probability",
       .needs = Needs{Feature::column_of_visit, Feature::column_of_competing},
       .cell = of_leaving<Horizon::Cause::competing>,
       .addition = &Additions::leaving_chances},
      {.name = "censoring_probability",
       .needs = Needs{Feature::column_of_visit, Feature::column_of_censoring},
       .cell = of_leaving<Horizon::Cause::censoring>,
       .addition = &Additions::leaving_chances}};
  return rows;
}

const ExtraColumn* find_extra_column(std::string_view name, const Model& model) {
  const Variable* namesake = model.find_variable(name);
  if ((namesake != nullptr && !namesake->observed) || model.find_prediction(name) != nullptr)
    return nullptr;
  const auto rows = extra_columns();
  const auto row = std::ranges::find(rows, name, [](const ExtraColumn& one) { return *one.name; });
  return row == rows.end() ? nullptr : &*row;
}

}  // namespace msmsim
