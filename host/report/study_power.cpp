#include "host/report/study_power.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "host/report/study_charts.hpp"
#include "host/tasks/study/power.hpp"

namespace msmsim {
namespace {

Point point_of_rejections(const Performance& row, TestCase wanted) {
  const Rejections found = rejections_of(row);
  if (found.test_case != wanted) return {.y = NAN};
  return proportion_point(proportion(found.counted, found.tests).value,
                          static_cast<double>(found.tests));
}

std::vector<Chart> rejection_charts(const Study& study, const StudyTables& tables,
                                    TestCase wanted) {
  const bool is_null = wanted == TestCase::null_holds;
  return charts_of(
      {.label = is_null ? "type I error" : "power",
       .reference = is_null ? 1 - common_level(study, tables) : NAN,
       .is_proportion = true,
       .point = [wanted](const Performance& row) { return point_of_rejections(row, wanted); }},
      study, tables);
}

std::string describe_size(const NeededSize& size, const std::vector<SizedPerformance>& run) {
  if (!std::isnan(size.n)) {
    return fmt::format("{:.0f} ({:.0f} to {:.0f}){}", size.n, size.lower, size.upper,
                       size.n < run.front().n || size.n > run.back().n ? " *" : "");
  }
  if (std::isnan(size.upper)) return fmt::format("not reached by {:.0f}", size.lower);
  if (std::isnan(size.lower)) return fmt::format("reached by {:.0f}", size.upper);
  return fmt::format("between {:.0f} and {:.0f}", size.lower, size.upper);
}

void add_power_traces(const std::vector<SizedPerformance>& run, const PowerCurve& curve,
                      std::size_t colour, Chart& chart) {
  constexpr int kSteps = 30;
  Trace dots{.label = run[0].row->method, .colour = colour};
  for (const auto& [n, row] : run) {
    dots.points.push_back(point_of_rejections(*row, TestCase::effect));
    dots.points.back().x = n;
  }
  Trace line{.style = Trace::Style::line, .colour = colour};
  for (int step = 0; step <= kSteps && curve.is_fitted(); ++step) {
    const double n = run.front().n + (run.back().n - run.front().n) * step / kSteps;
    line.points.push_back({n, curve.power_at(n)});
  }
  chart.traces.insert(chart.traces.end(), {dots, line});
}

// Of one term.
struct PowerCurves {
  std::vector<Chart> charts;
  std::vector<TextRow> sizes{{"scenario", "method", "n for 80%", "n for 90%"}};
};

PowerCurves power_curves_of(const TermResults& term, const Study& study,
                            const StudyTables& tables) {
  // By parameter set, and then the method's colour.
  std::map<std::size_t, std::map<std::size_t, std::vector<SizedPerformance>>> groups;
  for (const Performance* row : term.rows) {
    if (rejections_of(*row).test_case != TestCase::effect) continue;
    const StudyScenario& scenario = study.scenarios()[row->scenario];
    groups[scenario.parameter_set][colour_of(row->method, tables)].push_back(
        {static_cast<double>(scenario.n), row});
  }
  PowerCurves found;
  for (auto& [parameter_set, methods] : groups) {
    std::string label = study.describe(study.parameter_sets()[parameter_set]);
    Chart chart{.title = label.empty() ? term.term : label,
                .x_label = "n",
                .y_label = "power",
                .reference = 0.8,
                .is_of_proportions = true};
    for (auto& [colour, run] : methods) {
      std::ranges::stable_sort(run, {}, &SizedPerformance::n);
      if (run.front().n == run.back().n) continue;
      const PowerCurve curve(run);
      add_power_traces(run, curve, colour, chart);
      found.sizes.push_back({std::exchange(label, ""), run[0].row->method,
                             describe_size(curve.size_for(0.8), run),
                             describe_size(curve.size_for(0.9), run)});
    }
    if (!chart.traces.empty()) found.charts.push_back(std::move(chart));
  }
  if (study.parameter_sets().size() == 1) {
    for (TextRow& row : found.sizes) row.erase(row.begin());
  }
  return found;
}

void add_power_curves(const Study& study, const StudyTables& tables, Page& page) {
  // Each takes 5 kB of the page.
  constexpr std::size_t kMostCharts = 200;
  const std::vector<TermResults> terms = by_term(tables);
  bool is_first = true;
  for (const TermResults& term : terms) {
    PowerCurves found = power_curves_of(term, study, tables);
    if (found.charts.empty()) continue;
    if (is_first) {
      page.heading("Power against n");
      page.paragraph(
          "A line is a probit regression of the rejections on the square root of n. It gives the n "
          "for 80% and 90% power, with a 95% Monte Carlo interval that takes that shape as right. "
          "A star marks an n outside the sizes that were run. Where the rejections do not settle a "
          "rising line, the table says what those sizes showed.");
    }
    const bool is_open = std::exchange(is_first, false) && found.charts.size() <= kMostUnfolded;
    page.folded(term.term, is_open ? Page::Fold::open : Page::Fold::closed, [&] {
      page.table(found.sizes, found.sizes[0].size() - 2);
      const bool has_all = found.charts.size() <= kMostCharts / terms.size() + 1;
      if (!has_all) found.charts.resize(kMostCharts / terms.size() + 1);
      page.charts(found.charts);
      if (!has_all) page.paragraph("The later plots are left out, to keep this page small.");
    });
  }
}

}  // namespace

void add_rejections(const Study& study, const StudyTables& tables, Page& page) {
  add_charts("Type I error",
             "Where there is no true effect: the proportion of intervals that show one. Bars are "
             "Wilson's 95% intervals.",
             rejection_charts(study, tables, TestCase::null_holds), page);
  add_charts("Power",
             "Where there is a true effect: the proportion of intervals that show one in its "
             "direction. Bars are Wilson's 95% intervals.",
             rejection_charts(study, tables, TestCase::effect), page);
  add_power_curves(study, tables, page);
}

}  // namespace msmsim
