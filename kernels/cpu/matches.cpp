#include "kernels/cpu/matches.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

#include "kernels/cpu/replacement.hpp"
#include "kernels/follow.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim::cpu {

Matches::Matches(const CohortPlan& plan) : plan_(plan) {
  temporaries_.reserve(plan.program.temporaries * kTileLanes);
  faults_.reserve(kTileLanes);
}

void Matches::run(CohortBatch& batch, std::size_t individual) {
  const std::size_t first_visit = individual * batch.stride;
  use_coefficients(batch.coefficients.data() + first_visit * plan_.coefficients,
                   plan_.coefficients);
  returned_ = batch.scores.data() + first_visit * plan_.rules.returned();
  Cohort& cohort = batch.cohorts[individual];
  begin(cohort, plan_.rules.size);
  // The matches' failures at the last visit are drawn only for an endpoint.
  const std::uint32_t spared = plan_.rules.endpoints == 0 ? 1 : 0;
  const bool is_foreseeable =
      plan_.rules.replaces() && plan_.rules.competing != Competing::stays && cohort.visits > 0;
  failing_ranks_.expect({&batch.visits[first_visit], is_foreseeable ? cohort.visits - spared : 0});
  while (cohort.status == Status::running) {
    prepare(cohort);
    follow(*this, cohort, plan_.rules, &batch.visits[first_visit], &batch.ranks[first_visit],
           batch.stride);
    if (cohort.status == Status::needs_restart) restart(cohort, plan_.rules);
  }
  failing_ranks_.expect({});
}

void Matches::prepare(const Cohort& cohort) {
  // The place after the last match is the individual's, for when it donates.
  stride_ = padded(cohort.matches + 1);
  state_.reserve(stride_ * plan_.program.state_columns);
  if (plan_.reads_unwritten_lags) std::ranges::fill(carried(), 0.0F);
  if (plan_.rules.replaces() && !cohort.restarted) {
    std::uint32_t* origins = origins_.reserve(stride_);
    std::iota(origins, origins + cohort.matches + 1, 0U);
  }
}

Tile Matches::tile_at(const Cohort& cohort, std::size_t first, std::size_t most) const {
  return {.program = &plan_.program,
          .coefficients = coefficients_at(cohort.visit),
          .temporaries = temporaries_.data(),
          .state = state_.data(),
          .column_bytes = stride_ * sizeof(float),
          .first = first,
          .count = std::min(most, cohort.matches - first),
          .visit = cohort.visit,
          .key = cohort.key,
          .faults = faults_.data()};
}

bool Matches::run_code(const Cohort& cohort, std::span<const Instruction> code) {
  for (std::size_t first = 0; first < cohort.matches; first += kTileLanes) {
    const Tile tile = tile_at(cohort, first, kTileLanes);
    if (cohort.visit > 0 && plan_.most_changes > 0 && !run_changes(tile)) return false;
    if (!run_tile(code, tile)) return false;
  }
  scores_ = {column(plan_.score_column), cohort.matches, tie_keys(cohort.key, cohort.visit)};
  return true;
}

// Each round has random numbers of its own, and leaves alone the matches that have finished.
bool Matches::run_changes(Tile tile) {
  const float* clocks = column(plan_.clock_column) + tile.first;
  for (std::uint32_t round = 0; round <= plan_.most_changes; ++round, ++tile.key.salt) {
    if (!run_tile(plan_.program.repeated(), tile)) return false;
    if (std::all_of(clocks, clocks + tile.count, [](float clock) { return std::isinf(clock); })) {
      return true;
    }
  }
  return false;
}

bool Matches::change_confounders(const Cohort& cohort) {
  constexpr std::size_t kWidestVector = 16;
  const float* clocks = column(plan_.clock_column);
  for (std::size_t first = 0; first < cohort.matches; first += kWidestVector) {
    // A mark in the padding costs a needless run, which changes no match.
    std::uint32_t marks[kWidestVector];
    std::memcpy(marks, clocks + first, sizeof marks);
    if (std::accumulate(marks, marks + kWidestVector, 0U, std::bit_or<>()) == 0) continue;
    if (!run_tile(plan_.program.repeated(), tile_at(cohort, first, kWidestVector))) return false;
  }
  return true;
}

bool Matches::run_tile(std::span<const Instruction> code, const Tile& tile) {
  if (inspector_ && tile.key == fault_.key && code.data() == fault_.code &&
      tile.visit == fault_.visit && fault_.member - tile.first < tile.count) {
    std::exchange(inspector_, {})(code, tile, fault_.member - tile.first);
    return false;
  }
  pacer_.advance(tile.count + code.size());
  if (execute(code, tile)) return true;
  const auto lane = std::find(tile.faults, tile.faults + tile.count, 1) - tile.faults;
  fault_ = {tile.key, code.data(), tile.visit, tile.first + static_cast<std::size_t>(lane)};
  std::fill_n(tile.faults, tile.count, 0);
  return false;
}

std::uint32_t Matches::rank_individual(const Cohort& /*cohort*/, float score) {
  standing_ = cpu::rank_individual(scores_, score);
  return standing_.rank;
}

TieCounts Matches::count_ties(const Cohort& /*cohort*/, float score) const {
  return cpu::count_ties(scores_, score);
}

void Matches::show_scores(const Cohort& cohort, std::uint32_t count) const {
  float* shown = returned_ + std::size_t{cohort.visit} * count;
  if (cohort.matches == 0) {
    std::fill_n(shown, count, NAN);
  } else {
    std::copy_n(scores_.values, count, shown);
  }
}

std::uint32_t Matches::find_failures(const Cohort& cohort, const Copula& copula,
                                     std::uint32_t own_rank) {
  std::uint32_t* places = failed_bits_.reserve(stride_ / 32) + 1;
  const std::uint32_t failures = failing_ranks_.find_places(cohort, copula, own_rank, places);
  if (failures > 0 && failures < cohort.matches) {
    find_holders(scores_, standing_, {places, failures}, failed_.reserve(stride_), ranking_);
  }
  return failures;
}

const std::uint32_t* Matches::count_levels(const Cohort& /*cohort*/, std::uint32_t own_level) {
  level_counts_.fill(0);
  ++level_counts_[own_level];
  for (const float level : std::span(scores_.values, scores_.count)) {
    ++level_counts_[static_cast<int>(level)];
  }
  return level_counts_.data();
}

std::uint32_t Matches::find_failures(const Cohort& cohort, const OddsRatios& odds,
                                     double base_odds) {
  std::array<std::uint32_t, OddsRatios::kMostLevels> bounds{};
  for (std::uint32_t level = 0; level < odds.levels; ++level) {
    bounds[level] = failure_bound(odds, base_odds, level);
  }
  std::uint32_t* words = donors_.reserve(stride_);
  draw_words(cohort.key, cohort.visit, site::kRankScreen, {words, cohort.matches});
  std::uint32_t* failed = failed_.reserve(stride_);
  std::uint32_t failures = 0;
  for (std::uint32_t match = 0; match < scores_.count; ++match) {
    failed[failures] = match;
    failures += words[match] / 2 < bounds[static_cast<int>(scores_.values[match])] ? 1 : 0;
  }
  return failures;
}

std::uint32_t Matches::add_competing(const Cohort& cohort, std::uint32_t failures) {
  float* leaves = column(plan_.competing_column);
  std::uint32_t* failed = failed_.reserve(stride_);
  for (std::uint32_t i = 0; i < failures; ++i) leaves[failed[i]] = 1;
  std::uint32_t leavers = 0;
  for (std::uint32_t match = 0, matches = cohort.matches; match < matches; ++match) {
    failed[leavers] = match;
    leavers += static_cast<std::uint32_t>(leaves[match] > 0);
  }
  return leavers;
}

SurvivorCounts Matches::count_survivors(const Cohort& cohort, std::uint32_t leavers,
                                        std::uint32_t index) const {
  if (leavers == cohort.matches) return {};
  float* scores = column(index);
  for (const std::uint32_t match : marked(leavers)) scores[match] = HUGE_VALF;
  const float own = coefficients_at(cohort.visit)[plan_.own_value_of(index)];
  const TieCounts ties = cpu::count_ties({scores, cohort.matches, {}}, own);
  return {ties.below, ties.equal, cohort.matches - leavers};
}

bool Matches::place_survivors(const Cohort& cohort, std::uint32_t leavers, bool is_new) const {
  float* counts = returned_ + std::size_t{cohort.visit} * plan_.rules.returned();
  for (std::uint32_t e = 0; is_new && e < plan_.rules.endpoints;
       ++e, counts += SurvivorCounts::kSize) {
    count_survivors(cohort, leavers, plan_.endpoint_column + e).store(counts);
  }
  return true;
}

void Matches::overwrite_failed(const Cohort& cohort, std::uint32_t failures, Donors rule) {
  std::uint32_t* failed = failed_.data();
  std::uint32_t* bits = failed_bits_.reserve(stride_ / 32);
  std::fill_n(bits, stride_ / 32, 0U);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < failures; ++i) bits[failed[i] / 32] |= 1U << failed[i] % 32;
  std::uint32_t* survivors = survivors_.reserve(stride_);
  // Donors are drawn for the failed in the order of their numbers, which both back ends know.
  split_matches(bits, cohort.matches, failed, survivors);
  const DonorChoice choice(cohort, failures, rule);
  survivors[choice.survivors()] = cohort.matches;
  std::uint32_t* donors = donors_.reserve(stride_);
  if (rule == Donors::none) {
    failures = static_cast<std::uint32_t>(
        std::lower_bound(failed, failed + failures, choice.survivors()) - failed);
  } else {
    draw_words(cohort.key, cohort.visit, site::kDonors, {donors, failures});
  }
#pragma GCC unroll 4
  for (std::uint32_t i = 0; i < failures; ++i) donors[i] = survivors[choice.place(i, donors[i])];
  const float* own = coefficients_at(cohort.visit) + plan_.coefficients - plan_.score_column;
  for (std::uint32_t index = 0; index < plan_.score_column; ++index) {
    column(index)[cohort.matches] = own[index];
  }
  // Columns go in pairs, which halves the reading of the two lists.
  const auto copy = [=](auto*... columns) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < failures; ++i) {
      const std::size_t to = failed[i];
      const std::size_t from = donors[i];
      ((columns[to] = columns[from]), ...);
    }
  };
  std::uint32_t index = 0;
  for (; index + 1 < plan_.score_column; index += 2) copy(column(index), column(index + 1));
  const bool counts_origins = rule != Donors::none && !cohort.restarted;
  if (index < plan_.score_column) {
    counts_origins ? copy(column(index), origins_.data()) : copy(column(index));
  } else if (counts_origins) {
    copy(origins_.data());
  }
}

std::uint32_t Matches::count_origins(const Cohort& cohort) {
  const std::uint32_t matches = cohort.matches;
  const std::uint32_t* origins = origins_.data();
  std::uint8_t* seen = seen_.reserve(stride_);
  std::fill_n(seen, matches, 0);
  for (std::uint32_t i = 0; i < matches; ++i) seen[origins[i]] = 1;
  return std::accumulate(seen, seen + matches, 0U);
}

}  // namespace msmsim::cpu
