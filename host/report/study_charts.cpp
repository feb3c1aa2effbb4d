#include "host/report/study_charts.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "host/base/summaries.hpp"
#include "host/fit/estimators/estimator.hpp"

namespace msmsim {
namespace {

// Methods that share their estimates share their bias, which is shown once.
std::string name_of_estimate(const Study& study, const Performance& row) {
  const AnalysisPlan* plan = study.file().find_analysis(row.source);
  if (plan == nullptr) return row.method;
  const Estimator* estimator = find_estimator(row.method.substr(plan->method("").size()));
  return estimator != nullptr ? plan->method(estimator->estimate_name()) : row.method;
}

struct Plotted {
  const char* label;
  Measured Performance::*measure;
  double reference;
};

std::vector<Chart> charts_of(const Plotted& plotted, const Study& study,
                             const StudyTables& tables) {
  const std::vector<std::string>& methods = tables.summary["method"].labels;
  std::vector<Chart> charts;
  for (const TermResults& term : by_term(tables)) {
    Chart chart{.title = term.term, .x_label = plotted.label, .reference = plotted.reference};
    for (const Performance* row : term.rows) {
      const Measured& measured = row->*plotted.measure;
      if (!std::isfinite(measured.value)) continue;
      const std::string label =
          plotted.measure == &Performance::coverage ? row->method : name_of_estimate(study, *row);
      // A method has the same colour in every chart.
      const std::size_t colour = std::ranges::find(methods, row->method) - methods.begin();
      auto trace = std::ranges::find(chart.traces, label, &Trace::label);
      if (trace == chart.traces.end())
        trace = chart.traces.insert(trace, {.label = label, .colour = colour});
      if (trace->colour != colour) continue;
      trace->points.push_back(
          {measured.value, static_cast<double>(row->scenario), 1.96 * measured.error});
    }
    const auto count = static_cast<double>(chart.traces.size());
    for (double place = 0; Trace & trace : chart.traces) {
      for (Point& point : trace.points) point.y += (place - (count - 1) / 2) / (count + 1);
      ++place;
    }
    for (std::size_t s = 0; s < study.scenarios().size(); ++s)
      chart.rows.push_back(study.describe(s));
    if (!chart.traces.empty()) charts.push_back(std::move(chart));
  }
  return charts;
}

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

std::vector<Chart> bias_charts(const Study& study, const StudyTables& tables) {
  return charts_of({"bias", &Performance::bias, 0}, study, tables);
}

std::vector<Chart> rmse_charts(const Study& study, const StudyTables& tables) {
  return charts_of({"root mean squared error", &Performance::rmse, 0}, study, tables);
}

std::vector<Chart> coverage_charts(const Study& study, const StudyTables& tables) {
  return charts_of({"coverage", &Performance::coverage, study.level_of("")}, study, tables);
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
    page.folded(term.term, std::exchange(fold, Page::Fold::closed),
                [&] { page.side_by_side(add_scenarios); });
  }
  if (fold == Page::Fold::open) page.paragraph("No term has both a true value and intervals.");
}

}  // namespace msmsim
