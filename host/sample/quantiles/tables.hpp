// --method table: one large cohort is followed down the tree of histories, so that what histories
// share is simulated once, and each history keeps the distribution of its risk scores.
//
// A first pass over all paths finds the histories. The cohort is then drawn, tabulated and renewed
// at each node, and its state is saved where the tree branches. An individual is ranked by a
// look-up in the table of its history at each visit.
#pragma once
#include <exception>
#include <vector>

#include "host/sample/quantiles/source.hpp"
#include "host/sample/tables/histories.hpp"
#include "host/sample/tables/score_table.hpp"
#include "kernels/cpu/matches.hpp"

namespace msmsim {

class TableSource final : public QuantileSource {
 public:
  static constexpr GpuUse kGpuUse{GpuUse::Kind::refuses, "--method table runs on the CPU only"};
  static bool serves(const CompiledModel& compiled) {
    return compiled.model.matches.method == Method::table;
  }

  explicit TableSource(const SourceContext& context);

  bool draws_matches() const override { return false; }
  void rank(FollowUp& follow_up, Ranking& ranking) const override;

 private:
  struct Entry {
    ScoreTable scores;
    double base_odds = 0;
    float risk_ratio = 1, staying = 1;
    bool is_empty = true;  // no match lived this long
    std::exception_ptr fault;
  };

  // Throws if the history's cohort met an invalid value.
  Rank rank_in(std::size_t history, float score, double jitter) const;
  void build(std::size_t history, cpu::Matches& matches, Cohort cohort);
  bool tabulate(std::size_t history, cpu::Matches& matches, Cohort& cohort);
  void explain_fault(std::size_t history, cpu::Matches& matches, const Cohort& cohort,
                     const std::vector<float>& before);

  const CompiledModel& compiled_;
  const CohortPlan& plan_;
  Histories histories_;
  std::vector<Entry> entries_;
};

}  // namespace msmsim
