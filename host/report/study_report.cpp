#include "host/report/study_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>

#include "host/fit/estimators/estimator.hpp"
#include "host/model/scenario.hpp"
#include "host/report/html.hpp"

namespace msmsim {
namespace {

std::string text_at(const Frame& frame, std::string_view name, std::size_t row) {
  const FrameColumn& column = frame[name];
  return column.text_of(column.values[row]);
}

std::vector<TextRow> problem_rows(const Frame& problems) {
  std::map<TextRow, double> totals;
  for (std::size_t row = 0; row < problems.rows(); ++row) {
    totals[{text_at(problems, "method", row), text_at(problems, "kind", row),
            text_at(problems, "cause", row)}] += problems["count"].values[row];
  }
  std::vector<TextRow> rows;
  for (const auto& [key, total] : totals) {
    const std::string_view plural = total == 1 ? "" : "s";
    const char* unit = key[0] == name_of(Method::shared) ? "scenario" : "data set";
    rows.push_back({key[0],
                    key[1] == "resamples"
                        ? fmt::format("in {} resample{}", total, plural)
                        : fmt::format("{} in {} {}{}", key[1], total, unit, plural),
                    key[2]});
  }
  return rows;
}

class StudyPage {
 public:
  StudyPage(const Study& study, const StudyTables& tables)
      : study_(study),
        tables_(tables),
        summary_(tables.summary),
        page_("Simulation study: " + study.file().source->name) {}

  std::string finish() && {
    introduce();
    page_.heading("Bias");
    page_.paragraph(
        "The mean estimate less the truth. Bars reach 1.96 Monte Carlo errors each way. The "
        "sandwich and the bootstrap share one weighted estimate.");
    add_charts("bias", 0);
    page_.heading("Coverage");
    page_.paragraph(fmt::format("The share of {:g}% intervals that hold the truth.",
                                100 * study_.analysis().level));
    add_charts("coverage", study_.analysis().level);
    page_.heading("Tables");
    page_.paragraph(
        "Monte Carlo errors are in brackets. Model SE is the root of the mean estimated variance, "
        "and power is the share of intervals without 0. Data sets in which a method failed are "
        "left out of its other columns.");
    for (std::size_t term = 0; term < terms().size(); ++term) add_table(term);
    page_.heading("Problems");
    std::vector<TextRow> problems = problem_rows(tables_.problems);
    page_.paragraph(problems.empty()
                        ? "Every fit converged, without separation or a singular design."
                        : "problems.csv gives the scenario and the replicate of each.");
    problems.insert(problems.begin(), {"method", "how often", "cause"});
    if (problems.size() > 1) page_.table(problems, 3);
    page_.heading("Files");
    for (const auto& source : {study_.file().source, study_.model().source}) {
      page_.listing(source->name, source->text);
    }
    return std::move(page_).finish();
  }

 private:
  const std::vector<std::string>& terms() const { return summary_["term"].labels; }
  double at(std::string_view column, std::size_t row) const { return summary_[column].values[row]; }

  void introduce() {
    const StudyOptions& options = study_.options();
    std::string text = fmt::format(
        "{} scenario{} of {} replicates, with seed {}.", study_.scenarios().size(),
        study_.scenarios().size() == 1 ? "" : "s", study_.own_replicates().count, options.seed);
    if (options.shard) {
      text += fmt::format(" This is part {} of {}.", options.shard->index, options.shard->count);
    }
    if (study_.analysis().bootstrap > 0) {
      text += fmt::format(" The bootstrap has {} resamples.", study_.analysis().bootstrap);
    }
    if (options.scenario.matches) {
      text += fmt::format(" Cohorts have {} members.", *options.scenario.matches);
    }
    for (const auto& list : {texts_of(options.scenario.parameters), options.scenario.regime}) {
      if (!list.empty()) text += fmt::format(" It sets {}.", fmt::join(list, ", "));
    }
    page_.paragraph(
        text + (study_.analysis().treatment
                    ? " The naive method has no weights; the others have stabilised "
                      "inverse-probability weights."
                    : " The analysis has no denominator, so no method has treatment weights."));
  }

  // By method. Those that share their estimates share their bias, which the first of them shows.
  std::vector<std::string> trace_labels(const std::string& measure) const {
    std::vector<std::string> labels = summary_["method"].labels;
    std::set<std::string> shown;
    for (std::string& label : labels) {
      const Estimator* estimator = find_estimator(label);
      if (measure == "bias" && estimator != nullptr) label = estimator->estimate_name();
      if (!shown.insert(label).second) label.clear();
    }
    return labels;
  }

  void add_charts(const std::string& measure, double reference) {
    std::vector<Chart> charts;
    const std::vector<std::string> labels = trace_labels(measure);
    for (std::size_t term = 0; term < terms().size(); ++term) {
      Chart chart{.title = terms()[term], .x_label = measure, .reference = reference};
      for (std::size_t s = 0; s < study_.scenarios().size(); ++s) {
        chart.rows.push_back(study_.describe(s));
      }
      for (const std::string& label : labels) {
        if (!label.empty()) chart.traces.push_back({.label = label, .colour = chart.traces.size()});
      }
      bool is_known = false;
      for (std::size_t row = 0; row < summary_.rows(); ++row) {
        const std::string& label = labels[static_cast<std::size_t>(at("method", row))];
        if (at("term", row) != term || label.empty() || std::isnan(at(measure, row))) continue;
        const auto trace = std::ranges::find(chart.traces, label, &Trace::label);
        const double offset =
            0.25 * (trace - chart.traces.begin() - (chart.traces.size() - 1) / 2.0);
        trace->points.push_back({.x = at(measure, row),
                                 .y = tables_.scenarios[row] + offset,
                                 .margin = 1.96 * at(measure + "_mcse", row)});
        is_known = true;
      }
      if (is_known) charts.push_back(std::move(chart));
    }
    if (charts.empty()) {
      page_.paragraph("There is nothing to plot: no term has both a truth and estimates.");
    }
    page_.charts(charts);
  }

  void add_table(std::size_t term) {
    std::vector<TextRow> rows{
        {"scenario", "method", "bias", "empirical SE", "model SE", "coverage", "power", "failed"}};
    std::set<std::size_t> named;
    for (std::size_t row = 0; row < summary_.rows(); ++row) {
      if (at("term", row) != term) continue;
      const std::size_t scenario = tables_.scenarios[row];
      TextRow& cells =
          rows.emplace_back(TextRow{named.insert(scenario).second ? study_.describe(scenario) : "",
                                    text_at(summary_, "method", row)});
      for (const std::string measure : {"bias", "empirical_se", "model_se", "coverage", "power"}) {
        const double error = at(measure + "_mcse", row);
        const int digits = error > 0 && error < 5e-4 ? static_cast<int>(1 - std::log10(error)) : 3;
        cells.push_back(
            std::isnan(at(measure, row)) ? "" : fmt::format("{:.{}f}", at(measure, row), digits));
        if (!std::isnan(error)) cells.back() += fmt::format(" ({:.{}f})", error, digits);
      }
      cells.push_back(text_at(summary_, "failed", row));
    }
    page_.table(rows, 2, terms()[term]);
  }

  const Study& study_;
  const StudyTables& tables_;
  const Frame& summary_;
  Page page_;
};

}  // namespace

std::string study_report(const Study& study, const StudyTables& tables) {
  return StudyPage(study, tables).finish();
}

std::string describe_problems(const Frame& problems) {
  std::string text;
  for (const TextRow& row : problem_rows(problems)) {
    text += fmt::format("{}: {}: {}\n", row[0], row[1], row[2]);
  }
  return text;
}

std::string summarise(const StudyTables& tables, const std::string& folder) {
  return fmt::format("{}{} has estimates.csv, summary.csv, problems.csv and report.html.\n",
                     describe_problems(tables.problems), folder);
}

}  // namespace msmsim
