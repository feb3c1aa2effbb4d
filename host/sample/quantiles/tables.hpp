// --method table: one large cohort is followed down the tree of histories, so that what histories
// share is simulated once, and each history keeps the distribution of its risk scores.
#pragma once
#include <exception>
#include <vector>

#include "host/sample/quantiles/histories.hpp"
#include "host/sample/quantiles/score_table.hpp"
#include "kernels/cpu/matches.hpp"

namespace msmsim {

class Tables {
 public:
  Tables(const CompiledModel& compiled, const Population& population, Range range,
         unsigned threads);

  const Histories& histories() const { return histories_; }
  // Throws if the history's cohort met an invalid value.
  Rank rank(std::size_t history, float score, double jitter) const;

 private:
  struct Entry {
    ScoreTable scores;
    double base_odds = 0;
    float risk_ratio = 1, staying = 1;
    bool is_empty = true;  // no match lived this long
    std::exception_ptr fault;
  };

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
