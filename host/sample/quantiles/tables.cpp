#include "host/sample/quantiles/tables.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/base/ordered_queue.hpp"
#include "host/sample/quantiles/without_cohort.hpp"

namespace msmsim {
namespace {

// Each holds a whole cohort.
constexpr unsigned kMostThreads = 4;

}  // namespace

TableSource::TableSource(const SourceContext& context)
    : compiled_(context.compiled),
      plan_(compiled_.cohort->plan),
      histories_(compiled_, HistorySeries::all_of(compiled_), context.population.match_seed) {
  if (!histories_.add(context.population, context.range, context.threads, limits::kTables, {},
                      context.make_planner)) {
    throw InputError(fmt::format(
        "--method table would need more than {} tables, which is the limit: X and the "
        "treatments have too many histories.\nTry --method shared, or use --method matches, which "
        "is the default.",
        limits::kTables));
  }
  entries_.resize(histories_.count() + 1);
  const std::vector<std::size_t> roots = histories_.children_by_size(Histories::kRoot);
  run_in_order(roots.size(), std::min(context.threads, kMostThreads), [&]() -> Worker {
    return [&, cohort = std::make_shared<TreeCohort>(compiled_, histories_)](
               std::uint64_t piece) -> Delivery {
      cohort->follow(roots[roots.size() - 1 - piece], *this);
      return [] {};
    };
  });
}

std::optional<CohortAtHistory> TableSource::stage(std::size_t history) const {
  return CohortAtHistory{.conditions = &histories_[history].conditions,
                         .key = histories_[history].key,
                         .members = {0, plan_.rules.size - 1}};
}

void TableSource::record(std::size_t history, const CohortScores& found) {
  entries_[history] = {.scores = ScoreTable(found.scores),
                       .base_odds = found.base_odds,
                       .risk_ratio = found.risk_ratio,
                       .staying = found.staying,
                       .is_empty = false};
}

void TableSource::record_fault(std::size_t history, std::exception_ptr error) {
  entries_[history].fault = std::move(error);
}

void TableSource::rank(FollowUp& follow_up, Ranking& ranking) const {
  const Paths& paths = follow_up.paths();
  const Series scores = compiled_.tabulated_score();
  for (std::size_t& i = ranking.done; i < paths.size(); ++i) {
    std::size_t history = Histories::kRoot;
    follow_without_cohort(follow_up, i, ranking, [&](std::uint32_t visit, double jitter) {
      history = histories_.child(history, paths, i, visit);
      return rank_in(history, paths.singles(scores, visit)[i], jitter);
    });
  }
}

Rank TableSource::rank_in(std::size_t history, float score, double jitter) const {
  const Entry& entry = entries_[history];
  if (entry.fault) std::rethrow_exception(entry.fault);
  Rank rank = entry.scores.rank(score, jitter);
  rank.base_odds = entry.base_odds;
  rank.risk_ratio =
      entry.is_empty && plan_.rules.competing == Competing::stays ? HUGE_VALF : entry.risk_ratio;
  rank.staying = entry.staying;
  return rank;
}

}  // namespace msmsim
