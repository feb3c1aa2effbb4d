#include "host/sample/quantiles/tables.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/base/ordered_queue.hpp"
#include "host/sample/paths/fault.hpp"
#include "host/sample/quantiles/without_cohort.hpp"
#include "kernels/checkpoint.hpp"
#include "kernels/follow.hpp"

namespace msmsim {
namespace {

// Each holds a whole cohort.
constexpr unsigned kMostThreads = 4;

std::vector<std::size_t> children_by_size(const Histories& histories, std::size_t parent) {
  std::vector<std::size_t> children;
  for (const auto& entry : histories[parent].children) children.push_back(entry.second);
  std::ranges::sort(children, {}, [&](std::size_t child) { return histories[child].descendants; });
  return children;
}

}  // namespace

TableSource::TableSource(const SourceContext& context)
    : compiled_(context.compiled),
      plan_(compiled_.cohort->plan),
      histories_(compiled_, context.population, context.range, context.threads),
      entries_(histories_.count() + 1) {
  if (!histories_.is_complete()) {
    throw InputError(fmt::format(
        "--method table would need more than {} tables, which is the limit: X and the "
        "treatments have too many histories.\nUse --method matches, which is the default.",
        limits::kTables));
  }
  const std::vector<std::size_t> roots = children_by_size(histories_, Histories::kRoot);
  run_in_order(roots.size(), std::min(context.threads, kMostThreads), [&]() -> Worker {
    return [&, matches = std::make_shared<cpu::Matches>(plan_)](std::uint64_t piece) -> Delivery {
      // As after a restart, origins are not counted.
      Cohort cohort{.visits = 1, .restarted = true};
      begin(cohort, plan_.rules.size);
      matches->prepare(cohort);
      build(roots[roots.size() - 1 - piece], *matches, cohort);
      return [] {};
    };
  });
}

// The largest branch comes last and needs no saved state, so few states are held at once.
void TableSource::build(std::size_t history, cpu::Matches& matches, Cohort cohort) {
  while (tabulate(history, matches, cohort)) {
    checkpoint();
    const std::vector<std::size_t> children = children_by_size(histories_, history);
    if (children.size() > 1) {
      const std::vector<float> saved(matches.carried().begin(), matches.carried().end());
      for (const std::size_t child : std::span(children).first(children.size() - 1)) {
        build(child, matches, cohort);
        std::ranges::copy(saved, matches.carried().begin());
      }
    }
    history = children.back();
  }
}

// Returns whether the cohort goes on to later histories.
bool TableSource::tabulate(std::size_t history, cpu::Matches& matches, Cohort& cohort) {
  const History& node = histories_[history];
  Entry& entry = entries_[history];
  cohort.visit = node.visit;
  cohort.key = node.key;
  matches.use_coefficients(node.coefficients.data(), 0);
  const std::vector<float> before(matches.carried().begin(), matches.carried().end());
  if (!matches.draw_confounders(cohort)) {
    explain_fault(history, matches, cohort, before);
    return false;
  }
  const float* scores = matches.column(plan_.score_column);
  entry.scores = ScoreTable({scores, cohort.matches});
  entry.is_empty = false;
  entry.risk_ratio = cohort.risk_ratio;
  entry.staying = staying_share(matches, cohort, plan_.rules);
  const OddsRatios& odds = plan_.rules.odds;
  if (odds.levels > 0) {
    entry.base_odds = solve_base_odds(odds, matches.count_levels(cohort, cpu::Matches::kNoLevel),
                                      among_event_free(node.risk.probability, cohort.risk_ratio));
  }
  if (node.children.empty()) return false;

  // The copula leaves a rank for the individual. With none here, one that ties with a match has it.
  const std::uint32_t failures =
      odds.levels > 0 ? matches.find_failures(cohort, odds, entry.base_odds)
                      : matches.find_failures(cohort, copula_for(cohort, node.risk),
                                              matches.rank_individual(cohort, scores[0]));
  renew(matches, cohort, plan_.rules, failures);
  return cohort.matches > 0;
}

// It counts only if a living individual comes to this history.
void TableSource::explain_fault(std::size_t history, cpu::Matches& matches, const Cohort& cohort,
                                const std::vector<float>& before) {
  std::ranges::copy(before, matches.carried().begin());
  matches.inspect_fault(
      [&](std::span<const Instruction> code, const cpu::Tile& tile, std::size_t lane) {
        msmsim::explain_fault(code, tile, lane, compiled_.cohort->origins,
                              fmt::format("a member of a table's cohort at visit {}", tile.visit));
      });
  try {
    matches.draw_confounders(cohort);
  } catch (const InputError&) {
    entries_[history].fault = std::current_exception();
  }
}

void TableSource::rank(FollowUp& follow_up, Ranking& ranking) const {
  const Paths& paths = follow_up.paths();
  std::vector<double> scratch;
  for (std::size_t& i = ranking.done; i < paths.size(); ++i) {
    std::size_t history = Histories::kRoot;
    follow_without_cohort(follow_up, i, ranking, [&](std::uint32_t visit, const Rank& plain) {
      history = histories_.child(history, paths, i, scratch);
      return rank_in(history, paths.singles(compiled_.outcome.ranking, visit)[i], plain.quantile);
    });
  }
}

Rank TableSource::rank_in(std::size_t history, float score, double jitter) const {
  const Entry& entry = entries_[history];
  if (entry.fault) std::rethrow_exception(entry.fault);
  const OddsRatios& odds = plan_.rules.odds;
  const bool by_odds = odds.levels > 0 && !entry.is_empty;
  return {.quantile = entry.scores.quantile(score, jitter),
          .chance = by_odds ? chance_at(odds, entry.base_odds, static_cast<std::uint32_t>(score))
                            : histories_[history].risk.probability,
          .risk_ratio = entry.is_empty && plan_.rules.competing == Competing::stays
                            ? HUGE_VALF
                            : entry.risk_ratio,
          .staying = entry.staying};
}

}  // namespace msmsim
