#include "host/tasks/study/summary.hpp"

#include <algorithm>

#include "host/base/summaries.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

std::vector<std::string> with(std::vector<std::string> names,
                              const std::vector<std::string>& more) {
  names.insert(names.end(), more.begin(), more.end());
  return names;
}

StudyTables empty_tables(const std::vector<std::string>& axes) {
  StudyTables tables{
      Frame::with_names(with(estimate_columns(with(axes, {"rep"})), {"truth"})),
      Frame::with_names(with(axes, {"method", "term", "bias", "bias_mcse", "empirical_se",
                                    "empirical_se_mcse", "model_se", "model_se_mcse", "coverage",
                                    "coverage_mcse", "power", "power_mcse", "failed"})),
      Frame::with_names(problem_columns(with(axes, {"rep"})))};
  // No axis but n can have one of these names.
  for (Frame* table : {&tables.estimates, &tables.summary, &tables.problems}) {
    table->mark_integers({"n", "rep", "failed", "count"});
  }
  return tables;
}

// One method's estimates of one term, over the replicates.
class Performance {
 public:
  void add(const Estimate& row, double truth) {
    if (std::isnan(row.estimate)) {
      ++failed_;
      return;
    }
    estimates_.push_back(row.estimate);
    variances_.push_back(row.se * row.se);
    covered_.push_back(std::isnan(truth) ? NAN : row.lower <= truth && truth <= row.upper ? 1 : 0);
    rejected_.push_back(row.lower > 0 || row.upper < 0 ? 1 : 0);
  }

  void add_cells(double truth, std::vector<Cell>& cells) const {
    const auto count = static_cast<double>(estimates_.size());
    const double spread = standard_deviation(estimates_);
    const double model_se = std::sqrt(mean(variances_));
    cells.insert(cells.end(),
                 {mean(estimates_) - truth, std::isnan(truth) ? NAN : spread / std::sqrt(count),
                  spread, spread / std::sqrt(2 * (count - 1)), model_se,
                  standard_deviation(variances_) / (2 * model_se * std::sqrt(count))});
    for (const double share : {mean(covered_), mean(rejected_)}) {
      cells.insert(cells.end(), {share, std::sqrt(share * (1 - share) / count)});
    }
    cells.emplace_back(failed_);
  }

 private:
  std::vector<double> estimates_, variances_, covered_, rejected_;
  double failed_ = 0;
};

// Without one of a factor's levels, the other coefficients may mean something else.
Estimates completed(const Estimates& own, const std::vector<Estimate>& fullest) {
  const auto same = [](const Estimate& a, const Estimate& b) {
    return a.method == b.method && a.term == b.term;
  };
  if (std::ranges::equal(own.rows, fullest, same)) return own;
  Estimates failed;
  for (const Estimate& row : fullest) {
    if (failed.rows.empty() || failed.rows.back().method != row.method) {
      failed.note({row.method, "failed", "a level of a factor in the MSM did not occur"});
    }
    failed.rows.push_back({row.method, row.term});
  }
  return failed;
}

void add_scenario(const Study& study, std::size_t scenario, const StudyResults& results,
                  StudyTables& tables) {
  const auto first = results.lower_bound({scenario, 0});
  const auto end = results.lower_bound({scenario + 1, 0});
  if (first == end) return;
  const std::vector<Estimate>& fullest =
      std::max_element(first, end, [](const auto& a, const auto& b) {
        return a.second.rows.size() < b.second.rows.size();
      })->second.rows;
  const std::vector<double>& values = study.scenarios()[scenario].values;
  std::vector<double> truths;
  truths.reserve(fullest.size());
  for (const Estimate& row : fullest) truths.push_back(study.truth(scenario, row.term));
  std::vector<Performance> performances(fullest.size());
  for (auto result = first; result != end; ++result) {
    checkpoint();
    std::vector<Cell> leading(values.begin(), values.end());
    leading.emplace_back(static_cast<double>(result->first.second));
    const Estimates estimates = completed(result->second, fullest);
    for (std::size_t i = 0; i < fullest.size(); ++i) {
      std::vector<Cell> cells = cells_of(estimates.rows[i], leading);
      cells.emplace_back(truths[i]);
      tables.estimates.add_row(cells);
      performances[i].add(estimates.rows[i], truths[i]);
    }
    for (const Problem& problem : estimates.problems) {
      tables.problems.add_row(cells_of(problem, leading));
    }
  }
  for (std::size_t i = 0; i < fullest.size(); ++i) {
    std::vector<Cell> cells(values.begin(), values.end());
    cells.insert(cells.end(), {fullest[i].method, fullest[i].term});
    performances[i].add_cells(truths[i], cells);
    tables.summary.add_row(cells);
    tables.scenarios.push_back(scenario);
  }
}

}  // namespace

StudyTables tabulate(const Study& study, const StudyResults& results) {
  StudyTables tables = empty_tables(study.axis_names());
  for (std::size_t scenario = 0; scenario < study.scenarios().size(); ++scenario) {
    add_scenario(study, scenario, results, tables);
  }
  return tables;
}

bool is_result_column(const std::string& name) {
  const StudyTables tables = empty_tables({});
  return tables.estimates.find(name) != nullptr || tables.summary.find(name) != nullptr ||
         tables.problems.find(name) != nullptr;
}

}  // namespace msmsim
