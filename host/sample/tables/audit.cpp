#include "host/sample/tables/audit.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/base/ordered_queue.hpp"

namespace msmsim {
namespace {

template <class Test>
bool holds_anywhere(const Audit& audit, const Test& test) {
  return test(audit.overall) || std::ranges::any_of(audit.slices, [&](const auto& slices) {
           return std::ranges::any_of(slices, test);
         });
}

struct Round {
  Range individuals;
  std::uint32_t members;
  CohortKey key;

  double all_members() const { return static_cast<double>(individuals.count) * members; }
};

// They double, and together take the whole pilot.
std::vector<Round> plan_rounds(const Grid& grid, std::uint32_t attempt) {
  constexpr std::uint32_t kRounds = 4, kFirstMembers = 512;
  const Pilot& pilot = grid.pilot();
  // The last round's noise is about that of the tables, so larger tables get a larger audit.
  const std::uint32_t last_members = grid.compiled().model.matches.shared_size / 2500;
  std::vector<Round> rounds{
      {.individuals = {pilot.range.first, pilot.range.count / ((1 << kRounds) - 1)},
       .members = kFirstMembers,
       .key = extended(pilot.histories[Histories::kRoot].key, -1.0 - attempt)}};
  while (rounds.size() < kRounds) {
    Round next = rounds.back();
    next.individuals = {next.individuals.end(), 2 * next.individuals.count};
    next.members = std::clamp(last_members >> (kRounds - 1 - rounds.size()), kFirstMembers,
                              MatchSettings::kSharedPiece);
    rounds.push_back(next);
  }
  return rounds;
}

// The groups of an individual that were unsettled in `before`, as they are in `audit`.
std::vector<HazardError*> open_groups(const Grid& grid, const Audit& before, Audit& audit,
                                      const Paths& paths, std::size_t i) {
  std::vector<HazardError*> groups;
  if (!before.overall.is_surely_small()) groups.push_back(&audit.overall);
  for (std::size_t d = 0; const Dimension& dimension : grid.pilot().dimensions) {
    const std::size_t slice = dimension.slice_of(paths.values(dimension.series(), 0)[i]);
    if (!before.slices[d][slice].is_surely_small()) groups.push_back(&audit.slices[d][slice]);
    ++d;
  }
  return groups;
}

void run_round(const Grid& grid, const Round& round, unsigned threads, Audit& audit) {
  constexpr std::uint64_t kBatch = 64;
  const Audit before = audit;
  run_in_order(round.individuals.batches(kBatch), threads, [&]() -> Worker {
    return [&, trial = std::make_shared<Trial>(grid),
            follow_up = std::make_shared<FollowUp>(grid.compiled(), grid.pilot().population)](
               std::uint64_t piece) -> Delivery {
      follow_up->plan(round.individuals.batch(piece, kBatch));
      const Paths& paths = follow_up->paths();
      std::vector<std::pair<HazardError*, TrialResult>> found;
      for (std::size_t i = 0; i < paths.size(); ++i) {
        if (follow_up->horizon(i).intervals == 0) continue;
        const std::vector<HazardError*> groups = open_groups(grid, before, audit, paths, i);
        if (groups.empty()) continue;
        const TrialResult result =
            trial->run(*follow_up, i, round.members, extended(round.key, paths.id(i)));
        for (HazardError* group : groups) found.emplace_back(group, result);
      }
      return [found = std::move(found)] {
        for (const auto& [group, result] : found) group->add(result);
      };
    };
  });
}

}  // namespace

void HazardError::add(const TrialResult& result) {
  ++individuals_;
  sums_.members += result.members;
  sums_.observed += result.observed;
  sums_.expected += result.expected;
  sums_.variance += result.variance;
  sums_.explained += result.explained;
  const double excess = result.observed - result.expected;
  excess_squares_ += excess * excess;
  cross_products_ += excess * result.expected;
  expected_squares_ += result.expected * result.expected;
}

double HazardError::value() const {
  return sums_.expected > 0 ? sums_.observed / sums_.expected - 1 : 0;
}

double HazardError::size() const { return std::abs(value()); }

double HazardError::standard_error() const {
  if (!(sums_.expected > 0)) return 0;
  const double error = value();
  const double squares =
      excess_squares_ - 2 * error * cross_products_ + error * error * expected_squares_;
  return std::sqrt(std::max(squares, 0.0)) / sums_.expected;
}

double HazardError::noise_of_cohort(double members) const {
  if (!(sums_.expected > 0)) return 0;
  return std::sqrt(std::max(sums_.explained, 0.0) * sums_.members / members) / sums_.expected;
}

double HazardError::explained_share() const {
  return sums_.variance > 0 ? std::clamp(sums_.explained / sums_.variance, 0.0, 1.0) : 0;
}

bool HazardError::is_surely_small() const {
  constexpr std::uint64_t kEnoughToJudge = 30;
  return individuals_ >= kEnoughToJudge && size() + 2.5 * standard_error() <= limit_;
}

bool Audit::passes() const {
  return !is_too_small && !holds_anywhere(*this, std::not_fn(&HazardError::passes));
}

Audit audit_grid(const Grid& grid, std::uint32_t attempt, unsigned threads) {
  Audit audit;
  for (const Dimension& dimension : grid.pilot().dimensions) {
    audit.slices.emplace_back(dimension.slices(), HazardError(kSliceLimit));
  }
  const std::vector<Round> rounds = plan_rounds(grid, attempt);
  double all_members = 0;
  for (const Round& round : rounds) all_members += round.all_members();
  for (double tried = 0; const Round& round : rounds) {
    run_round(grid, round, threads, audit);
    tried += round.all_members();
    audit.is_too_small = holds_anywhere(audit, [&](const HazardError& error) {
      return error.stays_uncertain(all_members / tried);
    });
    if (audit.is_too_small || holds_anywhere(audit, std::mem_fn(&HazardError::is_surely_large)) ||
        !holds_anywhere(audit, std::not_fn(&HazardError::is_surely_small))) {
      break;
    }
  }
  return audit;
}

}  // namespace msmsim
