#include "host/fit/data/model_rows.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/fit/data/gaps.hpp"
#include "host/fit/data/missing_cells.hpp"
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

// Adds the rows with a 1 in this column, if it looks the part: 0s, and 1s on other last rows.
void add_exits(const Panel& panel, const std::string& name, std::vector<bool>& ends) {
  const FrameColumn* column = panel.frame().find(name);
  if (column == nullptr) return;
  std::vector<bool> more = ends;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    const double flag = column->values[row];
    if (flag == 0) continue;
    if (flag != 1 || ends[row] || !panel.is_last(row)) return;
    more[row] = true;
  }
  ends = std::move(more);
}

// The rows with the event, or with the competing event.
std::vector<bool> rows_that_end(const Panel& panel, const AnalysisPlan& plan) {
  std::vector<bool> ends =
      plan.fits_endpoint() ? std::vector<bool>(panel.rows()) : status_flags(panel, plan);
  if (plan.fits_endpoint() && !plan.censoring->response().status.uses("event"))
    add_exits(panel, "event", ends);
  if (!plan.names_column("competing")) add_exits(panel, "competing", ends);
  return ends;
}

// Where an empty cell leaves the response without a value. An invalid formula is refused later.
std::vector<bool> unmeasured_flags(const Panel& panel, const AnalysisPlan& plan) {
  const std::vector<double> responses = on_all_rows(panel, plan.response());
  std::vector<bool> flags(panel.rows());
  for (const Expression* column : columns_in(plan.response().status)) {
    const std::vector<double> values = panel.unchecked_values(*column, panel.all_rows());
    for (std::uint32_t row = 0; row < panel.rows(); ++row) {
      if (std::isnan(values[row]) && std::isnan(responses[row])) flags[row] = true;
    }
  }
  return flags;
}

// One who fails has no endpoint to lose, and nobody may be censored after the last visit.
Rows rows_open_to_loss_of_endpoint(const Panel& panel, const AnalysisPlan& plan, Rows rows) {
  const std::vector<bool> ends = rows_that_end(panel, plan);
  const std::vector<bool> is_lost = lost_flags(panel, plan);
  std::erase_if(rows, [&](std::uint32_t row) { return ends[row] && !is_lost[row]; });
  if (panel.times() == nullptr) return rows;
  const auto is_last = [&, last = std::ranges::max(*panel.times())](std::uint32_t row) {
    return (*panel.times())[row] == last;
  };
  if (std::ranges::none_of(rows, [&](std::uint32_t row) { return is_last(row) && is_lost[row]; }))
    std::erase_if(rows, is_last);
  return rows;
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
  Rows rows = rows_where(panel, plan.subset, rows_not_lost(panel, plan));
  if (!plan.fits_endpoint()) return rows;
  const std::vector<bool> is_unmeasured = unmeasured_flags(panel, plan);
  std::erase_if(rows, [&](std::uint32_t row) { return is_unmeasured[row]; });
  return rows;
}

std::size_t count_unexplained_gaps(const Panel& panel, const AnalysisPlan& plan) {
  const std::vector<bool> is_unmeasured = unmeasured_flags(panel, plan);
  const auto time_of = [&](std::uint32_t row) {
    return panel.times() != nullptr ? (*panel.times())[row] : 0;
  };
  std::set<double> measured;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    if (!is_unmeasured[row]) measured.insert(time_of(row));
  }
  std::vector<bool> has_left(panel.rows());
  for (const char* exit : {"event", "censored", "competing"}) add_exits(panel, exit, has_left);
  return std::ranges::count_if(
      rows_where(panel, plan.subset, rows_not_lost(panel, plan)), [&](std::uint32_t row) {
        return is_unmeasured[row] && !has_left[row] && measured.contains(time_of(row));
      });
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
  if (plan.recording == KnownRecording::cuts_rows) {
    // People are lost at visits, which one who is cut off before the next does not reach.
    const std::vector<bool> is_short = short_row_flags(panel);
    std::erase_if(rows, [&](std::uint32_t row) { return is_short[row]; });
  }
  if (panel.loses_outcomes())
    return plan.fits_endpoint() ? rows_open_to_loss_of_endpoint(panel, plan, std::move(rows))
                                : rows;
  // Only a survivor can be lost, and only before a visit. The panel has times for this.
  const std::vector<bool> ends = rows_that_end(panel, plan);
  const std::vector<double>& times = *panel.times();
  const double last_visit = std::ranges::max(times);
  std::erase_if(rows, [&](std::uint32_t row) { return ends[row] || times[row] == last_visit; });
  return rows;
}

}  // namespace msmsim
