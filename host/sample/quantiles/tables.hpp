// --method table: one large cohort is followed down the tree of histories, and each history keeps
// the distribution of its risk scores. A first pass over all paths finds the histories. An
// individual is ranked by a look-up in the table of its history at each visit.
#pragma once
#include <exception>
#include <vector>

#include "host/sample/histories/tree_cohort.hpp"
#include "host/sample/quantiles/source.hpp"
#include "host/sample/tables/score_table.hpp"

namespace msmsim {

class TableSource final : public QuantileSource, private TableMaker {
 public:
  static constexpr GpuUse kGpuUse{GpuUse::Kind::refuses, "--method table runs on the CPU only"};
  static bool serves(const CompiledModel& compiled) {
    return compiled.cohort && compiled.model.matches.method == Method::table;
  }

  explicit TableSource(const SourceContext& context);

  bool draws_matches() const override { return false; }
  void rank(FollowUp& follow_up, Ranking& ranking) const override;

 private:
  struct Entry {
    ScoreTable scores;
    double base_odds = Rank::kAlone;
    float risk_ratio = 1, staying = 1;
    bool is_empty = true;  // no match lived this long
    std::exception_ptr fault;
  };

  // Throws if the history's cohort met an invalid value.
  Rank rank_in(std::size_t history, float score, double jitter) const;

  std::optional<CohortAtHistory> stage(std::size_t history) const override;
  void record(std::size_t history, const CohortScores& found) override;
  void record_fault(std::size_t history, std::exception_ptr error) override;
  std::string name() const override { return "a table's cohort"; }

  const CompiledModel& compiled_;
  const CohortPlan& plan_;
  Histories histories_;
  std::vector<Entry> entries_;
};

}  // namespace msmsim
