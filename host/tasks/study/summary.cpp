#include "host/tasks/study/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/base/limits.hpp"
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

bool has_interval(const Estimate& row) { return !std::isnan(row.lower) && !std::isnan(row.upper); }

bool is_same_row(const Estimate& a, const Estimate& b) {
  return a.method == b.method && a.term == b.term;
}

// Without one of a factor's levels, the other coefficients may mean something else.
Estimates analysis_completed(const Estimates& own, const std::vector<Estimate>& fullest) {
  if (std::ranges::equal(own.rows, fullest, is_same_row)) return own;
  Estimates failed;
  const std::string cause = std::ranges::count(own.problems, kWithoutRows, &Problem::cause) > 0
                                ? kWithoutRows
                                : "a level of a factor in the MSM did not occur";
  for (const Estimate& row : fullest) {
    if (failed.rows.empty() || failed.rows.back().method != row.method) {
      failed.note({row.method, "failed", cause});
    }
    failed.rows.push_back({row.method, row.term});
  }
  return failed;
}

// An estimator of the user's may leave terms out, or give them in another order.
Estimates estimator_completed(const Estimates& own, const std::vector<Estimate>& all) {
  if (std::ranges::equal(own.rows, all, is_same_row)) return own;
  Estimates completed{.problems = own.problems};
  for (const Estimate& wanted : all) {
    const auto found = std::ranges::find_if(
        own.rows, [&](const Estimate& row) { return is_same_row(row, wanted); });
    completed.rows.push_back(found != own.rows.end() ? *found
                                                     : Estimate{wanted.method, wanted.term});
    if (found == own.rows.end() &&
        std::ranges::count(completed.problems, "failed", &Problem::kind) == 0) {
      completed.note({wanted.method, "failed", "no estimate for " + wanted.term});
    }
  }
  return completed;
}

class Tabulation {
 public:
  Tabulation(const Study& study, const StudyResults& results, const TrueValues& truths)
      : study_(study),
        results_(results),
        truths_(truths),
        tables_(empty_tables(with(study.file().has_named_scenarios()
                                      ? std::vector<std::string>{"scenario"}
                                      : std::vector<std::string>(),
                                  study.axis_names()))) {
    tables_.obstacle_to_bounds = truths.obstacle_to_bounds();
    for (const std::string& warning : study.warnings()) warn(warning);
    for (const std::string& warning : truths.warnings()) warn(warning);
    note_errors_given();
    for (const AnalysisPlan& plan : study.file().analyses) sources_.push_back(plan.name);
    std::map<std::string, std::uint64_t> counts;
    for (const auto& result : results) ++counts[result.first.source];
    const std::uint64_t all = study.own_replicates().count * study.scenarios().size();
    for (const auto& [source, count] : counts) {
      if (is_analysis(source) || source == kAuditSource) continue;
      sources_.push_back(source);
      if (count == all) continue;
      warn(
          fmt::format("the estimator {} has results for only {} of the {} data sets. Run the study "
                      "with it to add the rest.",
                      source, count, all));
    }
  }

  StudyTables finish() && {
    for (std::size_t scenario = 0; scenario < study_.scenarios().size(); ++scenario) {
      add_scenario(scenario);
    }
    warn_of_unused_truths();
    return std::move(tables_);
  }

 private:
  // One source's part of a scenario.
  struct Block {
    std::vector<Estimate> layout;             // its methods and terms
    std::vector<Measured> truths;             // for each of those
    std::vector<std::vector<Estimate>> rows;  // the same, and then by replicate
  };
  using Position = StudyResults::const_iterator;
  using MethodAndTerm = std::pair<std::string, std::string>;

  bool is_analysis(const std::string& source) const {
    return study_.file().find_analysis(source) != nullptr;
  }

  std::vector<Cell> cells_of_scenario(std::size_t index) const {
    const StudyScenario& scenario = study_.scenarios()[index];
    std::vector<Cell> cells(scenario.values.begin(), scenario.values.end());
    if (study_.file().has_named_scenarios()) cells.emplace(cells.begin(), scenario.name);
    return cells;
  }

  void warn(const std::string& warning) {
    if (std::ranges::count(tables_.warnings, warning) == 0) tables_.warnings.push_back(warning);
  }

  void note_errors_given() {
    for (const auto& result : results_) {
      for (const Estimate& row : result.second.rows) {
        if (!std::isnan(row.se)) with_se_.emplace(row.method, row.term);
        if (!std::isnan(row.truth)) with_truth_.emplace(row.method, row.term);
        if (has_interval(row)) with_interval_.emplace(row.method, row.term);
      }
    }
  }

  // Where a method gives none at all, the measure is empty, and misleads nobody.
  void count_lacking_errors(Estimates& estimates) const {
    for (const Estimate& row : estimates.rows) {
      if (std::isnan(row.estimate) || (!std::isnan(row.se) && has_interval(row))) continue;
      const MethodAndTerm key{row.method, row.term};
      if (std::isnan(row.se) && with_se_.contains(key)) {
        estimates.problems.push_back(
            {row.method, "warning",
             fmt::format("no standard error for {}, so model_se leaves it out", row.term)});
      }
      if (!has_interval(row) && with_interval_.contains(key)) {
        estimates.problems.push_back(
            {row.method, "warning",
             fmt::format("no interval for {}, so coverage and power leave it out", row.term)});
      }
    }
  }

  // An analysis's fullest result, or all that an estimator ever gave.
  std::vector<Estimate> layout_of(const std::string& source, Position first, Position end) {
    std::vector<Estimate> layout;
    std::set<MethodAndTerm> seen;
    for (; first != end; ++first) {
      const std::vector<Estimate>& rows = first->second.rows;
      if (first->first.source != source) continue;
      if (is_analysis(source)) {
        if (rows.size() > layout.size()) layout = rows;
        continue;
      }
      for (const Estimate& row : rows) {
        if (seen.emplace(row.method, row.term).second) layout.push_back(row);
      }
      if (layout.size() <= limits::kOwnTerms) continue;
      warn(fmt::format(
          "the terms of {} differ among the data sets, and the tables have only the first {}",
          source, limits::kOwnTerms));
      layout.resize(limits::kOwnTerms);
      break;
    }
    return layout;
  }

  Block block_of(std::size_t scenario, const std::string& source, Position first, Position end) {
    Block block{layout_of(source, first, end)};
    if (block.layout.empty() && !is_analysis(source)) {
      block.layout = layout_of(source, results_.begin(), results_.end());
    }
    for (const Estimate& row : block.layout) {
      block.truths.push_back(truths_.of(scenario, source, row.term));
    }
    block.rows.resize(block.layout.size());
    return block;
  }

  void add_problems(const Estimates& estimates, const std::vector<Cell>& leading) {
    for (const Problem& problem : estimates.problems) {
      tables_.problems.add_row(cells_of(problem, leading));
    }
  }

  void add_result(const ResultKey& key, const std::vector<Cell>& leading, Block& block) {
    const auto found = results_.find(key);
    if (found == results_.end()) return;
    const auto completed = is_analysis(key.source) ? analysis_completed : estimator_completed;
    Estimates estimates = completed(found->second, block.layout);
    count_lacking_errors(estimates);
    for (std::size_t i = 0; i < block.layout.size(); ++i) {
      std::vector<Cell> cells = cells_of(estimates.rows[i], leading);
      const double own_truth = estimates.rows[i].truth;
      cells.emplace_back(std::isnan(own_truth) ? block.truths[i].value : own_truth);
      tables_.estimates.add_row(cells);
      const Estimate& row = estimates.rows[i];
      if (!std::isnan(row.estimate) && std::isnan(std::get<double>(cells.back())) &&
          with_truth_.contains({row.method, row.term})) {
        estimates.note(
            {row.method, "warning",
             fmt::format("no truth for {}, so bias and coverage leave it out", row.term)});
      }
      block.rows[i].push_back(estimates.rows[i]);
    }
    add_problems(estimates, leading);
  }

  void add_summary(Performance found) {
    std::vector<Cell> cells = cells_of_scenario(found.scenario);
    cells.insert(cells.end(), {found.method, found.term});
    for (const Measured& measure :
         {found.bias, found.empirical_se, found.model_se, found.coverage, found.power}) {
      cells.insert(cells.end(), {measure.value, measure.error});
    }
    cells.emplace_back(static_cast<double>(found.failed));
    tables_.summary.add_row(cells);
    tables_.performances.push_back(std::move(found));
  }

  void add_scenario(std::size_t scenario) {
    const auto first = results_.lower_bound({scenario, 0});
    const auto end = results_.lower_bound({scenario + 1, 0});
    std::vector<Block> blocks;
    blocks.reserve(sources_.size());
    for (const std::string& source : sources_)
      blocks.push_back(block_of(scenario, source, first, end));
    for (auto next = first; next != end;) {
      checkpoint();
      const std::uint32_t replicate = next->first.replicate;
      std::vector<Cell> leading = cells_of_scenario(scenario);
      leading.emplace_back(static_cast<double>(replicate));
      for (std::size_t s = 0; s < sources_.size(); ++s) {
        add_result({scenario, replicate, sources_[s]}, leading, blocks[s]);
      }
      // A study that has grown has the audits of its earlier sizes too.
      const auto audit = results_.find({scenario, replicate, kAuditSource});
      if (audit != results_.end() && replicate == study_.replicates()) {
        add_problems(audit->second, leading);
      }
      next = results_.lower_bound({scenario, replicate + 1});
    }
    for (std::size_t s = 0; s < sources_.size(); ++s) {
      for (std::size_t i = 0; i < blocks[s].rows.size() && !blocks[s].rows[i].empty(); ++i) {
        Performance found =
            performance_of(std::move(blocks[s].rows[i]), blocks[s].truths[i],
                           truths_.least_variance(scenario, blocks[s].layout[i].term));
        found.scenario = scenario;
        found.source = sources_[s];
        add_summary(std::move(found));
      }
    }
  }

  // Nothing says beforehand which terms the user's estimators will give.
  void warn_of_unused_truths() {
    const std::vector<std::string>& terms = tables_.summary["term"].labels;
    for (const Truth& truth : study_.file().truths) {
      const auto is_it = [&](const std::string& term) { return is_same_term(term, truth.term); };
      if (truth.analysis || terms.empty() || std::ranges::any_of(terms, is_it)) continue;
      warn(fmt::format("[truth] has {}, which no method estimates. {}", truth.term,
                       suggest_or_list(truth.term, terms, "terms")));
    }
  }

  const Study& study_;
  const StudyResults& results_;
  const TrueValues& truths_;
  std::vector<std::string> sources_;
  std::set<MethodAndTerm> with_se_, with_interval_, with_truth_;  // in any data set
  StudyTables tables_;
};

}  // namespace

StudyTables tabulate(const Study& study, const StudyResults& results, const TrueValues& truths) {
  return Tabulation(study, results, truths).finish();
}

bool is_result_column(const std::string& name) {
  const StudyTables tables = empty_tables({});
  return tables.estimates.find(name) != nullptr || tables.summary.find(name) != nullptr ||
         tables.problems.find(name) != nullptr;
}

}  // namespace msmsim
