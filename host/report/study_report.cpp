#include "host/report/study_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/model/regimes.hpp"
#include "host/model/scenario.hpp"
#include "host/report/run_summary.hpp"
#include "host/report/study_charts.hpp"
#include "host/report/study_power.hpp"
#include "host/tasks/study/power.hpp"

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
  // An estimator's messages may all differ, as where they quote a number.
  constexpr std::size_t kMostCauses = 12;
  std::map<TextRow, std::size_t> causes;
  for (auto next = totals.begin(); next != totals.end();) {
    const TextRow others{next->first[0], next->first[1],
                         "... and other causes, which problems.csv lists"};
    if (next->first == others || ++causes[others] <= kMostCauses) {
      ++next;
    } else {
      totals[others] += next->second;
      next = totals.erase(next);
    }
  }
  std::vector<TextRow> rows;
  for (const auto& [key, total] : totals) {
    const std::string_view plural = total == 1 ? "" : "s";
    const char* unit = key[0] == kAuditSource ? "scenario" : "data set";
    rows.push_back({key[0],
                    key[1] == "resamples"
                        ? fmt::format("in {} resample{}", total, plural)
                        : fmt::format("{} in {} {}{}", key[1], total, unit, plural),
                    key[2]});
  }
  return rows;
}

std::string with_its_error(const Measured& measured) {
  const double error = measured.error;
  const int digits = error > 0 && error < 5e-4 ? static_cast<int>(1 - std::log10(error)) : 3;
  std::string text =
      std::isnan(measured.value) ? "" : fmt::format("{:.{}f}", measured.value, digits);
  if (!text.empty() && !std::isnan(error)) text += fmt::format(" ({:.{}f})", error, digits);
  return text;
}

// The least and the largest of some numbers.
class Extremes {
 public:
  void add(double value) {
    if (!std::isfinite(value)) return;
    // Adding 0 turns -0 into 0.
    value = std::round(100 * value) / 100 + 0.0;
    least_ = std::min(least_, value);
    most_ = std::max(most_, value);
  }
  std::string text() const {
    if (least_ > most_) return "";
    const std::string low = fmt::format("{:.2f}", least_);
    const std::string high = fmt::format("{:.2f}", most_);
    return low == high ? low : low + " to " + high;
  }

 private:
  double least_ = HUGE_VAL, most_ = -HUGE_VAL;
};

// One method, over all its terms and scenarios.
TextRow overview_of(const std::string& method, const std::vector<Performance>& performances,
                    const std::map<std::pair<std::size_t, std::string>, double>& least_rmse) {
  std::size_t judged = 0;
  std::size_t biased = 0;
  double failed = 0;
  double estimates = 0;
  Extremes bias;
  Extremes rmse;
  Extremes se_ratio;
  Extremes coverage;
  Extremes type_one;
  Extremes over_bound;
  for (const Performance& row : performances) {
    if (row.method != method) continue;
    failed += static_cast<double>(row.failed);
    estimates += static_cast<double>(row.data_sets);
    const double spread = row.truth_varies ? row.sd_of_errors : row.empirical_se.value;
    se_ratio.add(row.model_se.value / spread);
    over_bound.add(row.variance_over_bound.value);
    if (const Rejections found = rejections_of(row); found.test_case == TestCase::null_holds)
      type_one.add(proportion(found.counted, found.tests).value);
    if (!std::isfinite(row.bias.value)) continue;
    ++judged;
    biased += std::abs(row.bias.value) > 3 * row.bias.error ? 1 : 0;
    bias.add(row.bias.value / spread);
    rmse.add(row.rmse.value / least_rmse.at({row.scenario, row.term}));
    coverage.add(row.coverage.value);
  }
  return {method,
          judged > 0 ? fmt::format("{} of {}", biased, judged) : "",
          bias.text(),
          rmse.text(),
          se_ratio.text(),
          coverage.text(),
          type_one.text(),
          over_bound.text(),
          failed == 0 ? "none" : fmt::format("{:.3g}%", 100 * failed / estimates)};
}

// The first row is the header.
std::vector<TextRow> without_empty_columns(std::vector<TextRow> rows) {
  for (auto column = std::ssize(rows[0]) - 1; column >= 0; --column) {
    const auto is_empty = [&](const TextRow& row) { return row[column].empty(); };
    if (!std::all_of(rows.begin() + 1, rows.end(), is_empty)) continue;
    for (TextRow& row : rows) row.erase(row.begin() + column);
  }
  return rows;
}

std::string describe_estimands(const Estimands& estimands) {
  constexpr const char* kWords[] = {"risks", "restricted mean survival times",
                                    "risks of the competing event", "means of "};
  std::vector<std::string> measures;
  measures.reserve(estimands.measures.size());
  for (const EstimandMeasure measure : estimands.measures)
    measures.push_back(kWords[static_cast<int>(measure)] + estimands.endpoint);
  return fmt::format(" The {}{} are under {}{}{}.", fmt::join(measures, " and "),
                     estimands.name.empty() ? "" : " called " + estimands.name,
                     name_of(estimands.regimes[0]),
                     estimands.regimes.size() > 1 ? " versus " + name_of(estimands.regimes[1]) : "",
                     estimands.population ? ", where " + to_string(*estimands.population) : "");
}

class StudyPage {
 public:
  StudyPage(const Study& study, const StudyTables& tables)
      : study_(study), tables_(tables), page_("Simulation study: " + study.file().source->name) {}

  std::string finish() && {
    introduce();
    for (const std::string& warning : tables_.warnings) page_.verdict("Warning: " + warning, false);
    add_overview();
    add_measures();
    add_rejections(study_, tables_, page_);
    add_zip_plots(study_, tables_, page_);
    add_tables();
    add_problems();
    page_.heading("Files");
    page_.listing(study_.file().source->name, study_.file().source->text);
    for (const auto& one : study_.models().all())
      page_.listing(one->model.source->name, one->model.source->text);
    return std::move(page_).finish();
  }

 private:
  static std::string describe(const AnalysisPlan& plan) {
    std::string text =
        plan.has_treatment_weights()
            ? fmt::format(" The method {} has no weights, and {} is weighted.",
                          plan.method("naive"), plan.method("sandwich"))
            : fmt::format(" The analysis {}{}has no denominator, so it has no treatment weights.",
                          plan.name, plan.name.empty() ? "" : " ");
    if (plan.bootstrap == 0) return text;
    return text + fmt::format(" The method {} has the estimates of {}, and {} resamples.",
                              plan.method("bootstrap"), plan.method("sandwich"), plan.bootstrap);
  }

  void introduce() {
    const StudyOptions& options = study_.options();
    std::string text = fmt::format(
        "{} scenario{} of {} replicates, with seed {}.", study_.scenarios().size(),
        study_.scenarios().size() == 1 ? "" : "s", study_.own_replicates().count, options.seed);
    if (options.shard) {
      text += fmt::format(" This is part {} of {}.", options.shard->index, options.shard->count);
    }
    if (options.scenario.matches) {
      text += fmt::format(" Cohorts have {} members.", *options.scenario.matches);
    }
    for (const auto& list : {texts_of(options.scenario.parameters), options.scenario.regime}) {
      if (!list.empty()) text += fmt::format(" It sets {}.", fmt::join(list, ", "));
    }
    for (const AnalysisPlan& plan : study_.file().analyses) text += describe(plan);
    for (const Estimands& estimands : study_.file().estimands)
      text += describe_estimands(estimands);
    page_.paragraph(text);
  }

  void add_overview() {
    std::map<std::pair<std::size_t, std::string>, double> least_rmse;
    for (const Performance& row : tables_.performances) {
      double& least = least_rmse.try_emplace({row.scenario, row.term}, HUGE_VAL).first->second;
      least = std::fmin(least, row.rmse.value);
    }
    std::vector<TextRow> rows{{"method", "biased", "bias / empirical SE", "RMSE / lowest RMSE",
                               "model SE / empirical SE", "coverage", "type I error",
                               "variance / bound", "failed"}};
    for (const std::string& method : tables_.summary["method"].labels) {
      rows.push_back(overview_of(method, tables_.performances, least_rmse));
    }
    page_.heading("Summary");
    page_.table(without_empty_columns(rows), 1);
    page_.paragraph(
        "The ranges are over all terms and scenarios. The column biased counts those whose bias is "
        "more than 3 Monte Carlo SEs from 0.");
  }

  template <class Test>
  bool any_row(const Test& test) const {
    return std::ranges::any_of(tables_.performances, test);
  }

  void add_measures() {
    const auto add = [&](std::string_view title, std::string_view text, const Plotted& plotted) {
      add_charts(title, text, charts_of(plotted, study_, tables_), page_);
    };
    add("Bias", "The mean estimate minus the true value. Bars reach 1.96 Monte Carlo SEs each way.",
        plotted_measure("bias", &Performance::bias, 0));
    add("Root mean squared error", "It combines the bias and the empirical SE.",
        plotted_measure("root mean squared error", &Performance::rmse, 0));
    add("Variance over the efficiency bound",
        "The variance of the estimates, over the least that an estimator can have in a large "
        "sample if it assumes no model. One that assumes a model, as a fitted MSM does, or that is "
        "biased, may lie below 1.",
        plotted_measure("variance / bound", &Performance::variance_over_bound, 1));
    const double level = common_level(study_, tables_);
    add("Coverage",
        fmt::format("The proportion of {}confidence intervals that contain the true value. Bars "
                    "are Wilson's 95% intervals.",
                    std::isnan(level) ? "" : fmt::format("{:g}% ", 100 * level)),
        {.label = "coverage",
         .reference = level,
         .is_proportion = true,
         .point = [](const Performance& row) {
           return proportion_point(row.coverage.value, static_cast<double>(row.judged_intervals));
         }});
  }

  std::string key_to_tables() const {
    const auto is_tested = [](const Performance& row) {
      return rejections_of(row).test_case != TestCase::none;
    };
    std::string text = "Monte Carlo SEs are in brackets.";
    if (any_row([](const Performance& row) { return !std::isnan(row.model_se.value); }))
      text += " Model SE is the square root of the mean estimated variance.";
    if (any_row(is_tested)) {
      const bool has_ratio = any_row(
          [&](const Performance& row) { return is_tested(row) && null_value_of(row.term) == 1; });
      text += fmt::format(
          " An interval rejects if it excludes 0{}. The column power of summary.csv counts every "
          "rejection.",
          has_ratio ? ", or 1 for a ratio" : "");
    }
    if (any_row([](const Performance& row) { return row.truth_varies; }))
      text +=
          " Where the truth differs between data sets, its mean is shown, and each estimate is "
          "judged by its own.";
    if (any_row([](const Performance& row) { return row.failed > 0; }))
      text += " Data sets in which a method failed are left out of its other columns.";
    if (!tables_.obstacle_to_bounds.empty())
      text += " Not every risk has an efficiency bound: " + tables_.obstacle_to_bounds;
    return text;
  }

  void add_tables() {
    page_.heading("Tables");
    page_.paragraph(key_to_tables());
    for (const TermResults& term : by_term(tables_)) {
      if (study_.scenarios().size() <= kMostUnfolded) {
        page_.table(table_of(term), 2, term.term);
      } else {
        page_.folded(term.term, Page::Fold::closed, [&] { page_.table(table_of(term), 2); });
      }
    }
  }

  std::vector<TextRow> table_of(const TermResults& term) const {
    std::vector<TextRow> rows{{"scenario", "method", "truth", "bias", "empirical SE", "model SE",
                               "RMSE", "variance / bound", "coverage", "type I error", "power",
                               "wrong direction", "rejected", "failed"}};
    std::set<std::size_t> named;
    for (const Performance* row : term.rows) {
      TextRow& cells = rows.emplace_back(TextRow{
          named.insert(row->scenario).second ? study_.describe(row->scenario) : "", row->method,
          std::isnan(row->truth.value) ? "" : fmt::format("{:.4g}", row->truth.value)});
      const Rejections found = rejections_of(*row);
      const auto share_if = [&](TestCase wanted, std::size_t count) {
        return found.test_case == wanted ? proportion(count, found.tests) : Measured{NAN, NAN};
      };
      for (const Measured& measured :
           {row->bias, row->empirical_se, row->model_se, row->rmse, row->variance_over_bound,
            row->coverage, share_if(TestCase::null_holds, found.counted),
            share_if(TestCase::effect, found.counted),
            share_if(TestCase::effect, found.wrong_direction),
            share_if(TestCase::unknown_truth, found.counted)}) {
        cells.push_back(with_its_error(measured));
      }
      cells.push_back(std::to_string(row->failed));
    }
    return without_empty_columns(std::move(rows));
  }

  void add_problems() {
    page_.heading("Problems");
    std::vector<TextRow> problems = problem_rows(tables_.problems);
    page_.paragraph(problems.empty()
                        ? "No method failed or gave a warning."
                        : "problems.csv gives the scenario and the replicate of each.");
    problems.insert(problems.begin(), {"method", "how often", "cause"});
    if (problems.size() > 1) page_.table(problems, 3);
  }

  const Study& study_;
  const StudyTables& tables_;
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

std::string describe_problems(const StudyTables& tables) {
  return describe_problems(tables.problems) + as_warnings(tables.warnings);
}

std::string summarise(const StudyTables& tables, const std::string& folder) {
  return fmt::format("{}{} has estimates.csv, summary.csv, problems.csv and report.html.\n",
                     describe_problems(tables), folder);
}

}  // namespace msmsim
