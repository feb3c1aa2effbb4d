#include "host/fit/data/model_rows.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/fit/data/responses.hpp"

namespace msmsim {
namespace {

std::vector<double> on_all_rows(const Panel& panel, const Response& response) {
  return panel.unchecked_values(response.status, panel.all_rows());
}

std::vector<bool> lost_flags(const Panel& panel, const AnalysisPlan& plan) {
  std::vector<bool> is_lost(panel.rows());
  if (!panel.loses_outcomes()) return is_lost;
  const std::vector<double> censored = on_all_rows(panel, plan.censoring->response());
  for (std::uint32_t row = 0; row < panel.rows(); ++row) is_lost[row] = censored[row] == 1;
  return is_lost;
}

// The rows with the event, or with the competing event.
std::vector<bool> rows_that_end(const Panel& panel, const AnalysisPlan& plan) {
  std::vector<bool> events = status_flags(panel, plan);
  const FrameColumn* competing = panel.frame().find("competing");
  if (competing == nullptr || plan.names_column("competing")) return events;
  std::vector<bool> ends = events;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    const double flag = competing->values[row];
    if (flag == 0) continue;
    if (flag != 1 || events[row] || !panel.is_last(row)) return events;
    ends[row] = true;
  }
  return ends;
}

}  // namespace

LossOrder find_loss_order(const Panel& panel, const AnalysisPlan& plan) {
  if (!plan.censoring) return LossOrder::after_outcome;
  const std::vector<double> outcomes = on_all_rows(panel, plan.response());
  if (std::ranges::none_of(outcomes, [](double outcome) { return std::isnan(outcome); })) {
    return LossOrder::after_outcome;
  }
  const std::vector<double>* times = panel.times();
  const auto time_of = [&](std::uint32_t row) { return times != nullptr ? (*times)[row] : 0; };
  std::set<double> recorded;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    if (!std::isnan(outcomes[row])) recorded.insert(time_of(row));
  }
  const std::vector<double> censored = on_all_rows(panel, plan.censoring->response());
  // A Cox model has an outcome on every row, whenever that starts.
  const bool is_always_recorded = plan.family == Family::cox && !plan.subset;
  bool lacks_some = false;
  bool has_some = false;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    if (censored[row] != 1 || (!is_always_recorded && !recorded.contains(time_of(row)))) continue;
    (std::isnan(outcomes[row]) ? lacks_some : has_some) = true;
  }
  if (!lacks_some) return LossOrder::after_outcome;
  return has_some ? LossOrder::unclear : LossOrder::before_outcome;
}

Rows rows_where(const Panel& panel, const std::optional<Expression>& condition, Rows rows) {
  if (!condition) return rows;
  const std::vector<double> flags = panel.unchecked_values(*condition, rows);
  Rows chosen;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (flags[i] != 0 && !std::isnan(flags[i])) chosen.push_back(rows[i]);
  }
  return chosen;
}

Rows rows_not_lost(const Panel& panel, const AnalysisPlan& plan) {
  Rows rows = panel.all_rows();
  if (!panel.loses_outcomes()) return rows;
  const std::vector<bool> is_lost = lost_flags(panel, plan);
  std::erase_if(rows, [&](std::uint32_t row) { return is_lost[row]; });
  return rows;
}

Rows rows_of_msm(const Panel& panel, const AnalysisPlan& plan) {
  return rows_where(panel, plan.subset, rows_not_lost(panel, plan));
}

// A lost row may have had no treatment, and no weight needs it.
Rows rows_of_treatment(const Panel& panel, const AnalysisPlan& plan, const WeightTerms& treatment) {
  Rows rows = rows_where(panel, treatment.subset, panel.all_rows());
  if (!panel.loses_outcomes()) return rows;
  const std::vector<bool> is_lost = lost_flags(panel, plan);
  for (const Expression* formula : treatment.formulas()) {
    const std::vector<double> values = panel.unchecked_values(*formula, panel.all_rows());
    std::erase_if(rows, [&](std::uint32_t row) { return is_lost[row] && std::isnan(values[row]); });
  }
  return rows;
}

Rows rows_open_to_loss(const Panel& panel, const AnalysisPlan& plan) {
  Rows rows = panel.all_rows();
  if (panel.loses_outcomes()) return rows;
  // Only a survivor can be lost, and only before a visit. The panel has times for this.
  const std::vector<bool> ends = rows_that_end(panel, plan);
  const std::vector<double>& times = *panel.times();
  const double last_visit = std::ranges::max(times);
  std::erase_if(rows, [&](std::uint32_t row) { return ends[row] || times[row] == last_visit; });
  return rows;
}

}  // namespace msmsim
