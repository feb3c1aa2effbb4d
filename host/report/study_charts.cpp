#include "host/report/study_charts.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "host/base/summaries.hpp"

namespace msmsim {
namespace {

// The methods of a scenario share an axis, which a few wild intervals must not stretch.
std::vector<ZipPlot> zip_plots(const Study& study, const std::vector<const Performance*>& rows) {
  std::vector<ZipPlot> plots;
  double from = rows[0]->truth.value;
  double to = from;
  for (const Performance* row : rows) {
    ZipPlot& plot = plots.emplace_back(ZipPlot{
        .title = row->method, .truth = row->truth.value, .level = study.level_of(row->source)});
    std::vector<double> ends{plot.truth};
    for (const auto& [lower, upper] : row->ranked_intervals) {
      plot.intervals.emplace_back(lower, upper);
      if (std::isfinite(upper - lower)) ends.insert(ends.end(), {lower, upper});
    }
    std::ranges::sort(ends);
    from = std::min({from, plot.truth, quantile(ends, 0.01)});
    to = std::max({to, plot.truth, quantile(ends, 0.99)});
  }
  for (ZipPlot& plot : plots) {
    plot.from = from;
    plot.to = to;
  }
  return plots;
}

}  // namespace

std::vector<TermResults> by_term(const StudyTables& tables) {
  const FrameColumn& names = tables.summary["term"];
  std::vector<TermResults> terms(names.labels.size());
  for (std::size_t row = 0; row < names.values.size(); ++row) {
    TermResults& own = terms[static_cast<std::size_t>(names.values[row])];
    own.term = tables.performances[row].term;
    own.rows.push_back(&tables.performances[row]);
  }
  return terms;
}

Plotted plotted_measure(std::string label, Measured Performance::*measure, double reference) {
  return {.label = std::move(label),
          .reference = reference,
          .point = [measure](const Performance& row) {
            return Point{.y = (row.*measure).value, .margin = 1.96 * (row.*measure).error};
          }};
}

std::size_t colour_of(const std::string& method, const StudyTables& tables) {
  const std::vector<std::string>& methods = tables.summary["method"].labels;
  return std::ranges::find(methods, method) - methods.begin();
}

std::vector<Chart> charts_of(const Plotted& plotted, const Study& study,
                             const StudyTables& tables) {
  std::vector<Chart> charts;
  for (const TermResults& term : by_term(tables)) {
    Chart chart{.title = term.term,
                .x_label = plotted.label,
                .reference = plotted.reference,
                .is_of_proportions = plotted.is_proportion};
    std::optional<std::size_t> last_scenario;
    for (const Performance* row : term.rows) {
      Point point = plotted.point(*row);
      if (!std::isfinite(point.y)) continue;
      if (std::exchange(last_scenario, row->scenario) != row->scenario)
        chart.rows.push_back(study.describe(row->scenario));
      auto trace = std::ranges::find(chart.traces, row->method, &Trace::label);
      if (trace == chart.traces.end())
        trace = chart.traces.insert(
            trace, {.label = row->method, .colour = colour_of(row->method, tables)});
      point.x = std::exchange(point.y, static_cast<double>(chart.rows.size() - 1));
      trace->points.push_back(point);
    }
    const auto count = static_cast<double>(chart.traces.size());
    for (double place = 0; Trace & trace : chart.traces) {
      for (Point& point : trace.points) point.y += (place - (count - 1) / 2) / (count + 1);
      ++place;
    }
    if (!chart.traces.empty()) charts.push_back(std::move(chart));
  }
  return charts;
}

double common_level(const Study& study, const StudyTables& tables) {
  std::set<double> levels;
  for (const Performance& row : tables.performances) {
    if (!std::isnan(row.power.value)) levels.insert(study.level_of(row.source));
  }
  return levels.size() == 1 ? *levels.begin() : NAN;
}

void add_charts(std::string_view title, std::string_view text, const std::vector<Chart>& charts,
                Page& page) {
  if (charts.empty()) return;
  page.heading(title);
  page.paragraph(text);
  const auto is_long = [](const Chart& chart) { return chart.rows.size() > kMostUnfolded; };
  if (std::ranges::none_of(charts, is_long)) return page.charts(charts);
  for (const Chart& chart : charts) {
    page.folded(chart.title, Page::Fold::closed, [&] { page.charts({chart}); });
  }
}

void add_zip_plots(const Study& study, const StudyTables& tables, Page& page) {
  // Each takes 2 kB of the page.
  constexpr std::size_t kMostPlots = 600;
  const std::vector<TermResults> terms = by_term(tables);
  Page::Fold fold = Page::Fold::open;
  for (const TermResults& term : terms) {
    std::map<std::size_t, std::vector<const Performance*>> scenarios;
    for (const Performance* row : term.rows) {
      if (!row->ranked_intervals.empty()) scenarios[row->scenario].push_back(row);
    }
    if (scenarios.empty()) continue;
    if (fold == Page::Fold::open) {
      page.heading("Zip plots");
      page.paragraph(
          "Each line is an interval, and the orange ones miss the true value. They are ranked by "
          "how far they lie from it, so with the right coverage the orange starts at the "
          "horizontal line. A lean to one side shows bias. Up to 100 evenly spaced ranks are "
          "drawn.");
    }
    const auto add_scenarios = [&] {
      std::size_t shown = 0;
      for (const auto& [scenario, rows] : scenarios) {
        if (shown > kMostPlots / terms.size()) {
          return page.paragraph("The later scenarios are left out, to keep this page small.");
        }
        page.zip_plots(study.describe(scenario), zip_plots(study, rows));
        shown += rows.size();
      }
    };
    const Page::Fold own = std::exchange(fold, Page::Fold::closed);
    page.folded(term.term, scenarios.size() > kMostUnfolded ? Page::Fold::closed : own,
                [&] { page.side_by_side(add_scenarios); });
  }
}

}  // namespace msmsim
