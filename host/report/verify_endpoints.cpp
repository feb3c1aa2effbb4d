#include "host/report/verify_endpoints.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace msmsim {
namespace {

std::vector<Chart> charts_of_endpoint(const std::string& name, const Verification& found) {
  using Style = Trace::Style;
  Chart means{fmt::format("Mean of {}: simulated (dots) and by the MSM (lines)", name), "time",
              name};
  Chart shares{.title = fmt::format("Where {} falls in its MSM", name),
               .x_label = "quantile",
               .y_label = "proportion in each tenth",
               .reference = 1.0 / kQuantileBins};
  means.is_of_proportions = found.model().find_variable(name)->value.is_call("bernoulli");
  for (const EndpointResult& result : found.endpoints) {
    if (result.endpoint != name) continue;
    const std::size_t colour = shares.traces.size();
    Trace truth{"", Style::line, colour};
    Trace seen{result.regime, Style::dots, colour};
    for (const EndpointTally& tally : result.by_period) {
      if (tally.count == 0) continue;
      const double time = result.times[&tally - result.by_period.data()];
      truth.points.push_back({time, tally.expected});
      seen.points.push_back(
          means.is_of_proportions
              ? proportion_point(tally.observed, tally.count)
              : Point{.y = tally.observed, .margin = tally.count > 1 ? 1.96 * tally.error() : 0});
      seen.points.back().x = time;
    }
    means.traces.insert(means.traces.end(), {truth, seen});
    Trace& trace = shares.traces.emplace_back(Trace{result.regime, Style::dots_and_line, colour});
    for (double bin = 0.5; const double share : result.quantile_shares)
      trace.points.push_back({bin++ / kQuantileBins, share});
  }
  if (shares.traces.empty()) return {};
  return {means, shares};
}

}  // namespace

std::string endpoints_text(const Verification& found) {
  std::size_t width = 6;
  for (const std::string& regime : found.regime_names) width = std::max(width, regime.size());
  std::string text;
  for (const std::string& name : found.model().names_of(Role::endpoint)) {
    std::string rows;
    for (const EndpointResult& result : found.endpoints) {
      if (result.endpoint != name) continue;
      std::size_t last = result.by_period.size() - 1;
      while (result.by_period[last].count == 0) --last;
      const EndpointTally& tally = result.by_period[last];
      rows += fmt::format("  {:<{}}  {:>6g}  {:>10.5g}  {:>10.5g}  {:.2g} ({:.2g})\n",
                          result.regime, width, result.times[last], tally.observed, tally.expected,
                          tally.observed - tally.expected, tally.error());
    }
    if (rows.empty()) continue;
    text += fmt::format(
        "\nThe mean of {}, observed and expected under its MSM\n  {:<{}}    time    observed    "
        "expected  difference (SE)\n{}",
        name, "regime", width, rows);
  }
  return text;
}

Sentences describe_endpoint_confounding(const Verification& found) {
  Sentences lines;
  for (const auto& [endpoint, higher, lower, of_higher, of_lower] : found.endpoint_confounding) {
    const double first = of_higher.observed - of_higher.expected;
    const double second = of_lower.observed - of_lower.expected;
    lines.push_back(
        fmt::format("Mean of {}, observed - expected: {:.3g} where {}, and {:.3g} where {}.",
                    endpoint, first, higher, second, lower));
    lines.push_back(fmt::format("So an unweighted difference is off by {:.3g}.", first - second));
  }
  return lines;
}

Frame endpoints_table(const Verification& found) {
  Frame table = Frame::with_names({"regime", "endpoint", "time", "mean", "truth"});
  for (const EndpointResult& result : found.endpoints) {
    for (std::size_t p = 0; p < result.by_period.size(); ++p) {
      const EndpointTally& tally = result.by_period[p];
      if (tally.count > 0)
        table.add_row(
            {result.regime, result.endpoint, result.times[p], tally.observed, tally.expected});
    }
  }
  return table;
}

void add_endpoint_charts(const Verification& found, Page& page) {
  for (const std::string& name : found.model().names_of(Role::endpoint)) {
    if (const std::vector<Chart> charts = charts_of_endpoint(name, found); !charts.empty())
      page.charts(charts);
  }
}

// Those by both time and X are too many to show, unless they depart.
void add_endpoint_checks(const Verification& found, Page& page) {
  const double limit = found.threshold();
  for (const EndpointResult& result : found.endpoints) {
    std::vector<TextRow> rows{{"group", "check", "p-value"}};
    for (const Comparison& check : result.checks) {
      if (check.is_crossed && check.p >= limit) continue;
      rows.push_back({check.group,
                      check.is_mean ? fmt::format("mean quantile {:.3f}", check.observed)
                                    : "uniform quantiles",
                      fmt::format("{:.2g}{}", check.p, check.p < limit ? " (departs)" : "")});
    }
    page.table(rows, 2, fmt::format("{} under {}", result.endpoint, result.regime));
  }
}

}  // namespace msmsim
