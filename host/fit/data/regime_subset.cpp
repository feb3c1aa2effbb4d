#include "host/fit/data/regime_subset.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/fit/data/model_rows.hpp"
#include "host/model/regimes.hpp"

namespace msmsim {
namespace {

std::size_t count_true(const std::vector<bool>& flags) {
  return std::count(flags.begin(), flags.end(), true);
}

}  // namespace

RegimeSubset::RegimeSubset(const Panel& data, const AnalysisPlan& plan, const RiskPlan& risks,
                           const std::vector<bool>& events, std::vector<bool> population,
                           std::uint32_t intervals)
    : data_(data),
      plan_(plan),
      risks_(risks),
      events_(events),
      population_(std::move(population)),
      intervals_(intervals) {}

Rows RegimeSubset::select(const Panel& under_regime, const Regime& regime) {
  Rows rows = rows_where(under_regime, plan_.subset, under_regime.all_rows());
  std::erase_if(rows, [&](std::uint32_t row) { return !population_[row / intervals_]; });
  if (!plan_.subset || count_true(population_) == 0) return rows;
  std::vector<bool> has_individual(data_.individuals());
  std::vector<bool> has_interval(intervals_);
  for (const std::uint32_t row : rows) {
    has_individual[row / intervals_] = true;
    has_interval[row % intervals_] = true;
  }
  const std::string name = name_of(regime);
  if (rows.empty()) {
    refuse(fmt::format("the subset has no row that follows the regime {} up to these times", name));
  }
  if (rows.size() < count_true(has_individual) * count_true(has_interval)) {
    refuse(fmt::format(
        "under {}, the subset takes other visits for some individuals than for others", name));
  }
  if (!has_individual_.empty() && has_individual != has_individual_) {
    refuse("the subset takes other individuals under one regime than under the other");
  }
  if (risks_.needs_everybody && has_individual != population_) {
    refuse("the subset leaves individuals out, and the true risks of a study are everybody's");
  }
  has_individual_ = std::move(has_individual);
  check_intervals(has_interval, regime);
  return rows;
}

void RegimeSubset::check_intervals(const std::vector<bool>& has_interval,
                                   const Regime& regime) const {
  if (count_true(has_interval) == intervals_) return;
  for (std::uint32_t row = 0; row < data_.rows(); ++row) {
    const std::uint32_t individual = data_.owner(row);
    const std::uint32_t interval = row - data_.first_row(individual);
    if (!events_[row] || !has_individual_[individual] || interval >= intervals_ ||
        has_interval[interval]) {
      continue;
    }
    refuse(
        fmt::format("under {}, the subset leaves out visits at which some individuals fail, so the "
                    "MSM does not give the risk there",
                    name_of(regime)));
  }
}

std::string RegimeSubset::warning() const {
  if (has_individual_.empty() || has_individual_ == population_) return "";
  return "the risks are those of the individuals in the subset, and not of everybody";
}

void RegimeSubset::refuse(const std::string& cause) const {
  throw InputError(plan_.subset->span, cause, kWithoutRisks);
}

}  // namespace msmsim
