#include "host/sample/histories/descent.hpp"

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

}  // namespace

Descent::Descent(const CompiledModel& compiled, const Histories& histories)
    : compiled_(compiled), plan_(compiled.cohort->plan), histories_(histories), matches_(plan_) {}

void Descent::follow(std::size_t history, Route& route) {
  const std::optional<Stage> stage = route.stage(history);
  if (!stage) return;
  // As after a restart, origins are not counted.
  Cohort cohort{.visits = 1, .restarted = true};
  begin(cohort, static_cast<std::uint32_t>(stage->members.count) + 1);
  matches_.prepare(cohort);
  follow_from(history, *stage, cohort, route);
}

// The largest branch comes last and needs no saved state, so few states are held at once.
void Descent::follow_from(std::size_t history, Stage stage, Cohort cohort, Route& route) {
  while (visit(history, stage, cohort, route)) {
    checkpoint();
    std::vector<std::pair<std::size_t, Stage>> branches;
    for (const std::size_t child : histories_.children_by_size(history)) {
      if (const auto next = route.stage(child)) branches.emplace_back(child, *next);
    }
    if (branches.empty()) return;
    const auto& [largest, next] = branches.back();
    if (branches.size() > 1 || next.members.count < stage.members.count) {
      const SavedCohort saved(matches_, cohort, stage.members, plan_.score_column);
      for (const auto& [child, own] : std::span(branches).first(branches.size() - 1)) {
        follow_from(child, own, saved.restore(own.members, matches_), route);
      }
      cohort = saved.restore(next.members, matches_);
    }
    history = largest;
    stage = next;
  }
}

// Returns whether the cohort goes on to later histories.
bool Descent::visit(std::size_t history, const Stage& stage, Cohort& cohort, Route& route) {
  const Visit& risk = stage.conditions->risk;
  cohort.visit = histories_[history].visit;
  cohort.key = stage.key;
  matches_.use_coefficients(stage.conditions->coefficients.data(), 0);
  before_.assign(matches_.carried().begin(), matches_.carried().end());
  if (!matches_.draw_confounders(cohort)) {
    explain_fault(history, cohort, route);
    return false;
  }
  Showing showing{.scores = {matches_.column(plan_.score_column), cohort.matches},
                  .risk_ratio = cohort.risk_ratio,
                  .staying = staying_share(matches_, cohort, plan_.rules)};
  const OddsRatios& odds = plan_.rules.odds;
  if (odds.levels > 0) {
    showing.base_odds = solve_base_odds(odds, matches_.count_levels(cohort, cpu::Matches::kNoLevel),
                                        among_event_free(risk.probability, cohort.risk_ratio));
  }
  route.record(history, showing);
  if (histories_[history].children.empty()) return false;

  // The copula leaves a rank for the individual. With none here, one that ties with a match has it.
  const std::uint32_t failures =
      odds.levels > 0 ? matches_.find_failures(cohort, odds, showing.base_odds)
                      : matches_.find_failures(cohort, copula_for(cohort, risk),
                                               matches_.rank_individual(cohort, showing.scores[0]));
  renew(matches_, cohort, plan_.rules, failures);
  return cohort.matches > 0;
}

void Descent::explain_fault(std::size_t history, const Cohort& cohort, Route& route) {
  std::ranges::copy(before_, matches_.carried().begin());
  matches_.inspect_fault(
      [&](std::span<const Instruction> code, const cpu::Tile& tile, std::size_t lane) {
        msmsim::explain_fault(code, tile, lane, compiled_.cohort->origins,
                              fmt::format("a member of {} at visit {}", route.name(), tile.visit));
      });
  try {
    matches_.draw_confounders(cohort);
  } catch (const InputError&) {
    route.record_fault(history, std::current_exception());
  }
}

}  // namespace msmsim
