// Follows one cohort down the tree of histories, so that what histories share is simulated once.
//
// At each history the cohort draws its confounders, shows its scores, and replaces those who fail.
// Where the tree branches, its state is saved, and each branch takes the members that are its own.
#pragma once
#include <exception>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/sample/histories/histories.hpp"
#include "kernels/cpu/matches.hpp"

namespace msmsim {

// A cohort at one history.
struct CohortAtHistory {
  const Conditions* conditions;
  CohortKey key;
  Range members;  // among those who began, and within the parent's
};

// What it showed there.
struct CohortScores {
  std::span<const float> scores;
  double base_odds = 0;
  float risk_ratio = 1, staying = 1;
};

// Says where a cohort goes, and keeps what it finds.
class TableMaker {
 public:
  virtual ~TableMaker() = default;

  // Nothing, for a history that this cohort leaves out.
  virtual std::optional<CohortAtHistory> stage(std::size_t history) const = 0;
  virtual void record(std::size_t history, const CohortScores& found) = 0;
  // An invalid value, which counts only if a living individual comes to this history.
  virtual void record_fault(std::size_t history, std::exception_ptr error) = 0;
  // As errors name it: "a table's cohort".
  virtual std::string name() const = 0;
};

// Fails and replaces the members of a cohort that has no individual, after they were drawn. Returns
// whether any are left.
bool outlive_visit(cpu::Matches& matches, Cohort& cohort, const CohortPlan& plan,
                   const Visit& risk);

// One thread's workspace.
class TreeCohort {
 public:
  TreeCohort(const CompiledModel& compiled, const Histories& histories);

  // From a history of visit 0.
  void follow(std::size_t history, TableMaker& maker);

 private:
  void follow_from(std::size_t history, CohortAtHistory stage, Cohort cohort, TableMaker& maker);
  bool visit(std::size_t history, const CohortAtHistory& stage, Cohort& cohort, TableMaker& maker);
  void explain_fault(std::size_t history, const Cohort& cohort, TableMaker& maker);

  const CompiledModel& compiled_;
  const CohortPlan& plan_;
  const Histories& histories_;
  cpu::Matches matches_;
  std::vector<float> before_;  // the state before the latest draw
};

}  // namespace msmsim
