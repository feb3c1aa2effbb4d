#include "host/sample/histories/tree_cohort.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/sample/paths/fault.hpp"
#include "kernels/checkpoint.hpp"
#include "kernels/follow.hpp"

namespace msmsim {
namespace {

// A cohort's state where the tree branches.
class SavedCohort {
 public:
  SavedCohort(const cpu::Matches& matches, const Cohort& cohort, Range members,
              std::uint32_t columns)
      : cohort_(cohort), members_(members), columns_(columns) {
    values_.reserve(std::size_t{columns} * cohort.matches);
    for (std::uint32_t c = 0; c < columns; ++c) {
      values_.insert(values_.end(), matches.column(c), matches.column(c) + cohort.matches);
    }
  }

  Cohort restore(Range members, cpu::Matches& matches) const {
    Cohort cohort = cohort_;
    // A whole cohort may have shrunk, if it drops those who fail.
    if (members.count < members_.count) cohort.matches = static_cast<std::uint32_t>(members.count);
    matches.prepare(cohort);
    const float* first = values_.data() + (members.first - members_.first);
    for (std::size_t c = 0; c < columns_; ++c) {
      std::copy_n(first + c * cohort_.matches, cohort.matches, matches.column(c));
    }
    return cohort;
  }

 private:
  Cohort cohort_;
  Range members_;
  std::uint32_t columns_;
  std::vector<float> values_;
};

double base_odds_of(cpu::Matches& matches, const Cohort& cohort, const FailureLink& link,
                    const Visit& risk) {
  if (link.kind != FailureLink::Kind::odds_ratios) return 0;
  return solve_base_odds(link.odds, matches.count_levels(cohort, cpu::Matches::kNoLevel),
                         among_event_free(risk.probability, cohort.risk_ratio));
}

}  // namespace

bool outlive_visit(cpu::Matches& matches, Cohort& cohort, const CohortPlan& plan,
                   const Visit& risk) {
  const CohortRules& rules = plan.rules;
  // The copula leaves a rank for the individual. With none here, one that ties with a match has it.
  const bool has_copula = rules.ranks_risk && rules.link.kind != FailureLink::Kind::odds_ratios;
  const std::uint32_t below =
      has_copula ? matches.rank_individual(cohort, matches.column(plan.score_column)[0]) : 0;
  const double base_odds = base_odds_of(matches, cohort, rules.link, risk);
  renew(matches, cohort, rules,
        lose_matches(matches, cohort, rules, copula_for(cohort, risk), below, base_odds));
  return cohort.matches > 0;
}

TreeCohort::TreeCohort(const CompiledModel& compiled, const Histories& histories)
    : compiled_(compiled), plan_(compiled.cohort->plan), histories_(histories), matches_(plan_) {}

void TreeCohort::follow(std::size_t history, TableMaker& maker) {
  const std::optional<CohortAtHistory> stage = maker.stage(history);
  if (!stage) return;
  // As after a restart, origins are not counted.
  Cohort cohort{.visits = 1, .restarted = true};
  begin(cohort, static_cast<std::uint32_t>(stage->members.count) + 1);
  matches_.prepare(cohort);
  follow_from(history, *stage, cohort, maker);
}

// The largest branch comes last and needs no saved state, so few states are held at once.
void TreeCohort::follow_from(std::size_t history, CohortAtHistory stage, Cohort cohort,
                             TableMaker& maker) {
  while (visit(history, stage, cohort, maker)) {
    checkpoint();
    std::vector<std::pair<std::size_t, CohortAtHistory>> branches;
    for (const std::size_t child : histories_.children_by_size(history)) {
      if (const auto next = maker.stage(child)) branches.emplace_back(child, *next);
    }
    if (branches.empty()) return;
    const auto& [largest, next] = branches.back();
    if (branches.size() > 1 || next.members.count < stage.members.count) {
      const SavedCohort saved(matches_, cohort, stage.members, plan_.score_column);
      for (const auto& [child, own] : std::span(branches).first(branches.size() - 1)) {
        follow_from(child, own, saved.restore(own.members, matches_), maker);
      }
      cohort = saved.restore(next.members, matches_);
    }
    history = largest;
    stage = next;
  }
}

// Returns whether the cohort goes on to later histories.
bool TreeCohort::visit(std::size_t history, const CohortAtHistory& stage, Cohort& cohort,
                       TableMaker& maker) {
  const Visit& risk = stage.conditions->risk;
  cohort.visit = histories_[history].visit;
  cohort.key = stage.key;
  matches_.use_coefficients(stage.conditions->coefficients.data(), 0);
  before_.assign(matches_.carried().begin(), matches_.carried().end());
  if (!matches_.draw_confounders(cohort)) {
    explain_fault(history, cohort, maker);
    return false;
  }
  if (plan_.rules.endpoints > 0) {
    if (!outlive_visit(matches_, cohort, plan_, risk)) return false;
    maker.record(history, {.scores = {matches_.column(plan_.endpoint_column), cohort.matches}});
    return true;
  }
  maker.record(history, {.scores = {matches_.column(plan_.score_column), cohort.matches},
                         .base_odds = base_odds_of(matches_, cohort, plan_.rules.link, risk),
                         .risk_ratio = cohort.risk_ratio,
                         .staying = staying_share(matches_, cohort, plan_.rules)});
  return !histories_[history].children.empty() && outlive_visit(matches_, cohort, plan_, risk);
}

void TreeCohort::explain_fault(std::size_t history, const Cohort& cohort, TableMaker& maker) {
  std::ranges::copy(before_, matches_.carried().begin());
  matches_.inspect_fault(
      [&](std::span<const Instruction> code, const cpu::Tile& tile, std::size_t lane) {
        msmsim::explain_fault(code, tile, lane, compiled_.cohort->origins,
                              fmt::format("a member of {} at visit {}", maker.name(), tile.visit));
      });
  try {
    matches_.draw_confounders(cohort);
  } catch (const InputError&) {
    maker.record_fault(history, std::current_exception());
  }
}

}  // namespace msmsim
