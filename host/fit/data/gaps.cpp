#include "host/fit/data/gaps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/fit/data/model_rows.hpp"
#include "host/fit/data/schedule.hpp"

namespace msmsim {
namespace {

using Times = const std::vector<double>*;

// Times may have been saved with seven digits.
bool is_clearly_after(double time, double other) {
  return time - other > 1e-6 * std::max(std::abs(time), std::abs(other));
}

// Only a Cox model names its times.
Times named_or_usual(const Panel& panel, Times named, const char* usual) {
  const FrameColumn* column = panel.frame().find(usual);
  return named != nullptr || column == nullptr || column->is_text() ? named : &column->values;
}

// By their visits, where those are numbered, or by their times.
std::size_t count_late_entries(const Panel& panel, Times starts) {
  std::vector<bool> is_late(panel.individuals());
  for (const Times clock : {panel.times(), starts}) {
    if (clock == nullptr) continue;
    const double earliest = std::ranges::min(*clock);
    for (std::uint32_t i = 0; i < panel.individuals(); ++i) {
      if (is_clearly_after((*clock)[panel.first_row(i)], earliest)) is_late[i] = true;
    }
  }
  return std::count(is_late.begin(), is_late.end(), true);
}

// The panel has refused a gap between two rows.
std::size_t count_last_rows_that_run_on(const Panel& panel, Times starts, Times stops) {
  const std::set<double> visits(starts->begin(), starts->end());
  std::size_t count = 0;
  for (std::uint32_t i = 1; i <= panel.individuals(); ++i) {
    const std::uint32_t row = panel.first_row(i) - 1;
    auto next = visits.upper_bound((*starts)[row]);
    while (next != visits.end() && !is_clearly_after(*next, (*starts)[row])) ++next;
    count += next != visits.end() && is_clearly_after((*stops)[row], *next) ? 1 : 0;
  }
  return count;
}

std::size_t count_cut_rows(const Panel& panel, const AnalysisPlan& plan) {
  const std::vector<bool> is_short = short_row_flags(panel);
  const std::vector<double> lost =
      panel.unchecked_values(plan.censoring->response().status, panel.all_rows());
  return std::ranges::count_if(
      rows_where(panel, plan.censoring->subset, rows_open_to_loss(panel, plan)),
      [&](std::uint32_t row) { return is_short[row] && panel.is_last(row) && lost[row] == 0; });
}

// A simulation numbers its individuals without gaps.
std::vector<std::string> warnings_about_absentees(const Panel& panel) {
  if (panel.ids().is_text()) return {};
  const auto [first, last] = std::ranges::minmax(panel.ids().values);
  if (last - first < panel.individuals()) return {};
  return {
      "some individuals have no rows, and the estimands are averaged over the others, whom "
      "observation.end may have selected by X"};
}

}  // namespace

std::vector<bool> short_row_flags(const Panel& panel) {
  const Times starts = named_or_usual(panel, panel.starts(), "tstart");
  const Times stops = named_or_usual(panel, panel.stops(), "tstop");
  std::vector<bool> flags(panel.rows());
  const auto is_empty = [](double time) { return std::isnan(time); };
  if (starts == nullptr || stops == nullptr || std::ranges::any_of(*starts, is_empty)) return flags;
  std::map<double, double> latest;
  for (std::uint32_t row = 0; row < panel.rows(); ++row) {
    double& stop = latest.try_emplace((*starts)[row], -HUGE_VAL).first->second;
    stop = std::fmax(stop, (*stops)[row]);
  }
  for (std::uint32_t row = 0; row < panel.rows(); ++row)
    flags[row] = (*stops)[row] < latest[(*starts)[row]];
  return flags;
}

std::vector<std::string> warnings_about_gaps(const Panel& panel, const AnalysisPlan& plan) {
  if (plan.has_selective_end && !plan.risks.empty()) return warnings_about_absentees(panel);
  if (plan.recording != KnownRecording::unknown || !plan.uses_history() ||
      panel.individuals() == panel.rows())
    return {};
  const char* users = plan.history_weights() != nullptr ? "weights" : "lags";
  const Times starts = named_or_usual(panel, panel.starts(), "tstart");
  const Times stops = named_or_usual(panel, panel.stops(), "tstop");
  if (const std::size_t late = count_late_entries(panel, starts); late > 0) {
    return {
        fmt::format("{} of the individuals enter late, and the {} take each history to begin at "
                    "its first row. If anybody was treated before entry, the estimates are wrong",
                    late, users)};
  }
  const auto is_empty = [](double time) { return std::isnan(time); };
  if (starts == nullptr || stops == nullptr || std::ranges::any_of(*starts, is_empty) ||
      !has_common_schedule(panel, *starts))
    return {};
  if (const std::size_t skipping = count_last_rows_that_run_on(panel, starts, stops);
      skipping > 0) {
    return {
        fmt::format("{} of the individuals have a last row that runs over skipped visits, of "
                    "which the {} know nothing",
                    skipping, users)};
  }
  if (const std::size_t cut = plan.censoring ? count_cut_rows(panel, plan) : 0; cut > 0) {
    return {
        fmt::format("{} of the individuals end between visits, with neither an event nor "
                    "censoring, and the censoring models take them to have stayed. If that is "
                    "a cut-off, leave those rows out with censoring_subset",
                    cut)};
  }
  return {};
}

}  // namespace msmsim
