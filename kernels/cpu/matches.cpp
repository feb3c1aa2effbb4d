#include "kernels/cpu/matches.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "kernels/follow.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim::cpu {

Matches::Matches(const CohortPlan& plan) : plan_(plan) {
  temporaries_.reserve(plan.program.temporaries * kTileLanes);
  faults_.reserve(kTileLanes);
}

void Matches::run(CohortBatch& batch, std::size_t individual) {
  const std::size_t first_visit = individual * plan_.visits;
  Cohort& cohort = batch.cohorts[individual];
  begin(cohort, plan_.rules.size);
  while (cohort.status == Status::running) {
    prepare(cohort, batch.coefficients.data() + first_visit * plan_.coefficients);
    follow(*this, cohort, plan_.rules, &batch.visits[first_visit], &batch.quantiles[first_visit],
           plan_.visits);
    if (cohort.status == Status::needs_restart) restart(cohort, plan_.rules);
  }
}

void Matches::inspect(CohortBatch& batch, std::size_t individual, const Inspector& inspector) {
  // The program overwrites its own inputs, so the first run only finds the place.
  const Cohort fresh = batch.cohorts[individual];
  run(batch, individual);
  batch.cohorts[individual] = fresh;
  inspector_ = &inspector;
  run(batch, individual);
  inspector_ = nullptr;
}

void Matches::prepare(const Cohort& cohort, const float* coefficients) {
  coefficients_ = coefficients;
  // The place after the last match is the individual's, for when it donates.
  stride_ = padded(cohort.matches + 1);
  state_.reserve(stride_ * plan_.program.state_columns);
  if (plan_.reads_unwritten_lags) std::fill(column(0), column(plan_.score_column), 0.0F);
  if (plan_.rules.replaces() && !cohort.restarted) {
    std::uint32_t* origins = origins_.reserve(stride_);
    std::iota(origins, origins + cohort.matches + 1, 0U);
  }
}

bool Matches::draw_confounders(const Cohort& cohort) {
  Tile tile{.program = &plan_.program,
            .coefficients = coefficients_ + std::size_t{cohort.visit} * plan_.coefficients,
            .temporaries = temporaries_.data(),
            .state = state_.data(),
            .column_bytes = stride_ * sizeof(float),
            .visit = cohort.visit,
            .key = cohort.key,
            .faults = faults_.data()};
  for (; tile.first < cohort.matches; tile.first += kTileLanes) {
    tile.count = std::min(kTileLanes, cohort.matches - tile.first);
    if (!run_tile(cohort, tile)) return false;
  }
  scores_ = {column(plan_.score_column), cohort.matches, tie_keys(cohort.key, cohort.visit)};
  return true;
}

bool Matches::run_tile(const Cohort& cohort, const Tile& tile) {
  if (inspector_ != nullptr && cohort.restarted == fault_.restarted &&
      cohort.visit == fault_.visit && fault_.member - tile.first < tile.count) {
    (*inspector_)(tile, fault_.member - tile.first);
    return false;
  }
  if (execute(plan_.program.at(cohort.visit), tile)) return true;
  const auto lane = std::find(tile.faults, tile.faults + tile.count, 1) - tile.faults;
  fault_ = {cohort.restarted, cohort.visit, tile.first + static_cast<std::size_t>(lane)};
  std::fill_n(tile.faults, tile.count, 0);
  return false;
}

std::uint32_t Matches::rank_individual(const Cohort& /*cohort*/, float score) {
  standing_ = cpu::rank_individual(scores_, score);
  return standing_.rank;
}

std::uint32_t Matches::find_failures(const Cohort& cohort, const Copula& copula,
                                     std::uint32_t own_rank) {
  std::uint32_t* failed = failed_.reserve(stride_);
  const std::uint32_t failures =
      list_failing_places(cohort.matches, own_rank, copula, cohort.key, cohort.visit,
                          failed_bits_.reserve(stride_ / 32), failed);
  if (failures > 0 && failures < cohort.matches) {
    find_holders(scores_, standing_, {failed, failures}, ranking_);
  }
  return failures;
}

void Matches::overwrite_failed(const Cohort& cohort, std::uint32_t failures, Donors rule) {
  std::uint32_t* failed = failed_.data();
  std::uint32_t* bits = failed_bits_.data();
  std::fill_n(bits, stride_ / 32, 0U);
  for (std::uint32_t i = 0; i < failures; ++i) bits[failed[i] / 32] |= 1U << failed[i] % 32;
  std::uint32_t* survivors = survivors_.reserve(stride_);
  list_survivors(bits, cohort.matches, survivors);

  // Donors are drawn for the failed in the order of their numbers, which both back ends know.
  for (std::size_t word = 0; word < stride_ / 32; ++word) bits[word] = ~bits[word];
  list_survivors(bits, cohort.matches, failed);
  const DonorChoice choice(cohort, failures, rule);
  survivors[choice.survivors()] = cohort.matches;
  std::uint32_t* donors = donors_.reserve(stride_);
  if (rule == Donors::none) {
    failures = static_cast<std::uint32_t>(
        std::lower_bound(failed, failed + failures, choice.survivors()) - failed);
  } else {
    draw_words(cohort.key, cohort.visit, site::kDonors, {donors, failures});
  }
  for (std::uint32_t i = 0; i < failures; ++i) donors[i] = survivors[choice.place(i, donors[i])];
  const auto copy = [&](auto* values) {
#pragma GCC unroll 4
    for (std::uint32_t i = 0; i < failures; ++i) values[failed[i]] = values[donors[i]];
  };
  const float* own =
      coefficients_ + std::size_t{cohort.visit + 1} * plan_.coefficients - plan_.score_column;
  for (std::uint32_t index = 0; index < plan_.score_column; ++index) {
    column(index)[cohort.matches] = own[index];
    copy(column(index));
  }
  if (rule != Donors::none && !cohort.restarted) copy(origins_.data());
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
