#include "host/report/verify_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "host/report/html.hpp"
#include "host/report/model/time_wording.hpp"
#include "host/report/verify_endpoints.hpp"
#include "host/report/verify_text.hpp"

namespace msmsim {
namespace {

using Style = Trace::Style;

Chart survival_chart(const Verification& found) {
  Chart chart{"Survival: simulated (dots) and by the MSM (lines)", "time",
              "proportion who have not failed"};
  chart.is_of_proportions = true;
  for (std::size_t colour = 0; const RegimeResult& regime : found.regimes) {
    Trace truth{.label = "",
                .style = Style::line,
                .colour = colour,
                .points = {{found.periods.bounds[0], 1}}};
    Trace seen{regime.name, Style::dots, colour++};
    for (std::size_t p = 0; p < found.periods.size(); ++p) {
      truth.points.push_back({found.periods.bounds[p + 1], regime.true_survival[p]});
      seen.points.push_back(proportion_point(regime.survival[p], found.n));
      seen.points.back().x = found.periods.bounds[p + 1];
    }
    chart.traces.insert(chart.traces.end(), {truth, seen});
  }
  return chart;
}

Chart quantile_chart(const Verification& found) {
  const TimeWording wording = wording_of(*found.model().schedule);
  Chart chart{"Failure by risk quantile", "risk quantile", wording.failure_measure};
  for (const RegimeResult& regime : found.regimes) {
    Trace trace{regime.name, Style::dots_and_line, chart.traces.size()};
    for (double bin = 0.5; const Tally& tally : regime.by_quantile) {
      trace.points.push_back(
          {bin++ / kQuantileBins, tally.observed / tally.*wording.failures_over});
    }
    chart.traces.push_back(trace);
  }
  return chart;
}

Chart histogram(Chart chart, const std::vector<double>& sorted) {
  constexpr std::size_t kBins = 40;
  const auto place = [&](double value) {
    return chart.x_is_log ? std::log10(std::clamp(value, 1e-30, 1e30)) : std::min(value, 1e30);
  };
  const double low = std::min(place(sorted[0]), chart.x_is_log ? -1.0 : 0.0);
  const double width = (std::max(place(sorted.back()), 1.0) - low) / kBins;
  Trace bars{"", Style::bars, 1};
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    bars.points.push_back({low + (static_cast<double>(bin) + 0.5) * width, 0});
  }
  for (const double value : sorted) {
    if (std::isnan(value)) continue;
    bars.points[std::min(static_cast<std::size_t>((place(value) - low) / width), kBins - 1)].y +=
        1 / static_cast<double>(sorted.size());
  }
  chart.traces = {bars};
  return chart;
}

// Those by both time and X are too many to show, unless they depart.
void add_checks(const Verification& found, const RegimeResult& regime, Page& page) {
  const double limit = found.threshold();
  const auto shown = [&](double p) {
    return fmt::format("{:.2g}{}", p, p < limit ? " (departs)" : "");
  };
  std::vector<TextRow> rows{{"group", "observed failures", "expected", "ratio", "p-value",
                             "p-value for uniform risk quantiles"}};
  for (std::size_t i = 0; i < regime.checks.size(); ++i) {
    const Comparison& check = regime.checks[i];
    const bool has_quantiles = i + 1 < regime.checks.size() && !regime.checks[i + 1].cell.empty();
    const double uniform = has_quantiles ? regime.checks[++i].p : 1;
    if (check.is_crossed && std::min(check.p, uniform) >= limit) continue;
    rows.push_back(
        {check.group, fmt::format("{:.0f}", check.observed), fmt::format("{:.1f}", check.expected),
         check.expected > 0 ? fmt::format("{:.3f}", check.observed / check.expected) : "",
         shown(check.p), has_quantiles ? shown(uniform) : ""});
  }
  page.table(rows, 1, "Under " + regime.name);
}

void add_section(Page& page, std::string_view title, const Sentences& sentences) {
  if (sentences.empty()) return;
  page.heading(title);
  page.paragraph(fmt::format("{}", fmt::join(sentences, " ")));
}

void add_calibration(const Verification& found, Page& page) {
  if (found.calibration.empty()) return;
  add_section(page, "Calibration, without intervention", describe_calibration(found));
  std::vector<TextRow> rows{{"rows with", "observed failures", "expected", "p-value"}};
  for (const Comparison& check : found.calibration) {
    rows.push_back(
        {check.group, fmt::format("{:.0f}", check.observed), fmt::format("{:.1f}", check.expected),
         fmt::format("{:.2g}{}", check.p, check.p < found.threshold() ? " (departs)" : "")});
  }
  page.table(rows, 1, "Failures by their true probability");
}

Frame table_of_checks() {
  Frame table =
      Frame::with_names({"regime", "measure", "group", "observed", "expected", "p", "departs"});
  table.mark_integers({"departs"});
  return table;
}

void add_checks(const std::string& regime, const std::vector<Comparison>& checks, double limit,
                Frame& table) {
  for (const Comparison& check : checks) {
    table.add_row({regime, check.measure, check.group, check.observed, check.expected, check.p,
                   check.p < limit ? 1.0 : 0.0});
  }
}

}  // namespace

std::string verify_report(const Verification& found) {
  const bool has_msm = !found.regime_names.empty();
  Page page("Do the data obey the MSM? " + found.model().source->name);
  page.verdict(verdict_of(found), found.passed());
  for (const std::string& departure : describe_departures(found)) page.paragraph(departure);
  for (const std::string& warning : found.warnings) page.verdict("Warning: " + warning, false);
  page.paragraph(describe_run(found));
  if (!found.regimes.empty()) page.charts({survival_chart(found), quantile_chart(found)});
  add_endpoint_charts(found, page);
  add_section(page, "Confounding, without intervention", describe_confounding(found));
  add_calibration(found, page);
  add_section(page, "Positivity", describe_positivity(found));
  if (const auto& of = found.positivity) {
    page.charts({histogram({"True propensities",
                            fmt::format("{} of the treatment received",
                                        of->has_densities ? "density" : "probability"),
                            "proportion of rows"},
                           of->propensities),
                 histogram({.title = "True stabilised weights",
                            .x_label = "weight",
                            .y_label = "proportion of rows",
                            .x_is_log = true},
                           of->weights)});
  }
  if (has_msm) {
    add_section(page, "Matches", describe_matches(found));
    add_section(
        page, "Checks",
        {fmt::format(
            "A check shows a departure from the MSM if its p-value is below {:.1g}. Each period is "
            "also checked within each group of X, and those checks are listed only if they depart.",
            found.threshold())});
  }
  for (const RegimeResult& regime : found.regimes) add_checks(found, regime, page);
  add_endpoint_checks(found, page);
  page.listing(found.model().source->name, found.model().source->text);
  return std::move(page).finish();
}

Frame checks_table(const Verification& found) {
  Frame table = table_of_checks();
  const double limit = found.threshold();
  for (const auto& [regime, check] : found.checks_of_msms())
    add_checks(regime, {check}, limit, table);
  return table;
}

Frame calibration_table(const Verification& found) {
  Frame table = table_of_checks();
  add_checks(kNoIntervention, found.calibration, found.threshold(), table);
  return table;
}

Frame survival_table(const Verification& found) {
  Frame table = Frame::with_names({"regime", "time", "survival", "truth"});
  for (const RegimeResult& regime : found.regimes) {
    table.add_row({regime.name, found.periods.bounds[0], 1.0, 1.0});
    for (std::size_t p = 0; p < found.periods.size(); ++p) {
      table.add_row(
          {regime.name, found.periods.bounds[p + 1], regime.survival[p], regime.true_survival[p]});
    }
  }
  return table;
}

}  // namespace msmsim
