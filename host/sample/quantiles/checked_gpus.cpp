#include "host/sample/quantiles/checked_gpus.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <tuple>
#include <utility>

#include "host/base/version.hpp"

namespace msmsim {
namespace {

// By the reckoning of gpu_choice.cpp a multiprocessor is about as fast as a core, so this costs one
// core under 1% of the device's time.
constexpr std::uint64_t kPeriodOfMultiprocessor = 100;

auto bits_of(const Rank& rank) {
  return std::bit_cast<std::array<std::uint32_t, sizeof(Rank) / 4>>(rank);
}

auto bits_of(const Cohort& cohort) {
  return std::tuple(cohort.status, cohort.visits, cohort.visit, cohort.survived, cohort.matches,
                    cohort.origins, cohort.restarted,
                    std::bit_cast<std::uint32_t>(cohort.risk_ratio));
}

struct Followed {
  Cohort cohort;
  std::vector<Rank> ranks;
  std::vector<std::uint32_t> scores;  // their bits

  Followed(const CohortBatch& batch, std::size_t i, const CohortRules& rules)
      : cohort(batch.cohorts[i]) {
    const Rank* first = &batch.ranks[i * batch.stride];
    ranks.assign(first, first + cohort.survived + (cohort.status == Status::failed ? 1 : 0));
    const std::size_t each = rules.returned();
    const std::size_t visits = rules.endpoints > 0 ? cohort.survived : ranks.size();
    for (const float score :
         std::span(batch.scores).subspan(i * batch.stride * each, visits * each)) {
      scores.push_back(std::isnan(score) ? 0 : std::bit_cast<std::uint32_t>(score));
    }
  }
};

// Empty if there is none.
std::string difference_of(const Followed& gpu, const Followed& cpu) {
  for (std::size_t visit = 0; visit < std::min(gpu.ranks.size(), cpu.ranks.size()); ++visit) {
    if (bits_of(gpu.ranks[visit]) == bits_of(cpu.ranks[visit])) continue;
    return fmt::format("its rank at visit {} differs, with the risk quantile {} for {}", visit,
                       gpu.ranks[visit].quantile, cpu.ranks[visit].quantile);
  }
  if (bits_of(gpu.cohort) == bits_of(cpu.cohort))
    return gpu.scores == cpu.scores ? "" : "its scores differ";
  return fmt::format("it ended in another state, at visit {} for {}", gpu.cohort.visit,
                     cpu.cohort.visit);
}

}  // namespace

void add_checks(std::vector<GpuChecks>& total, const std::vector<GpuChecks>& more) {
  for (const GpuChecks& checks : more) {
    const auto same = std::ranges::find(total, checks.device, &GpuChecks::device);
    if (same == total.end()) {
      total.push_back(checks);
    } else {
      same->cohorts += checks.cohorts;
      same->restarts += checks.restarts;
    }
  }
}

CheckedGpus::CheckedGpus(const CohortPlan& plan, std::vector<cuda::Device> devices,
                         std::unique_ptr<CohortEngine> engine, Share share)
    : plan_(plan), engine_(std::move(engine)) {
  for (cuda::Device& device : devices) {
    const std::uint64_t period =
        share == Share::all ? 1 : kPeriodOfMultiprocessor * device.multiprocessors;
    const GpuChecks none{device.title()};
    cards_.push_back({.device = std::move(device), .period = period, .checks = none});
  }
}

void CheckedGpus::run(CohortBatch& batch) {
  require_no_fault();
  const std::vector<Cohort> fresh = batch.cohorts;
  engine_->run(batch);
  for (const std::size_t i : choose(batch)) repeat(batch, i, fresh[i]);
  require_no_fault();
}

std::vector<std::size_t> CheckedGpus::choose(const CohortBatch& batch) {
  const std::lock_guard lock(mutex_);
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < batch.cohorts.size(); ++i) {
    const Cohort& cohort = batch.cohorts[i];
    bool is_chosen = cohort.status == Status::fault;
    for (std::uint64_t left = batch.devices[i]; left != 0; left &= left - 1) {
      Card& card = cards_[std::countr_zero(left)];
      std::uint64_t& seen = cohort.restarted ? card.restarts : card.cohorts;
      is_chosen |= seen++ % card.period == 0;
    }
    if (is_chosen) chosen.push_back(i);
  }
  return chosen;
}

void CheckedGpus::repeat(CohortBatch& batch, std::size_t i, const Cohort& fresh) {
  const Followed on_gpu(batch, i, plan_.rules);
  batch.cohorts[i] = fresh;
  workspaces_.borrow_or_make(plan_)->run(batch, i);
  const std::string difference = difference_of(on_gpu, Followed(batch, i, plan_.rules));
  const std::lock_guard lock(mutex_);
  std::string suspects;
  for (std::uint64_t left = batch.devices[i]; left != 0; left &= left - 1) {
    Card& card = cards_[std::countr_zero(left)];
    ++card.checks.cohorts;
    card.checks.restarts += on_gpu.cohort.restarted ? 1 : 0;
    suspects += (suspects.empty() ? "" : " or ") + card.device.title();
  }
  if (difference.empty() || !fault_.empty()) return;
  fault_ = fmt::format(
      "{} gave another result than the CPU for a cohort of {}{}: {}.\n"
      "Discard any data that it has given, and use --backend cpu.\n"
      "Please report this message, with the model, the command and its seed, the version ({}), and "
      "what "
      "`msmsim devices` and `nvidia-smi` print.",
      suspects, plan_.rules.size, on_gpu.cohort.restarted ? " that restarted" : "", difference,
      release());
}

void CheckedGpus::require_no_fault() const {
  const std::lock_guard lock(mutex_);
  if (!fault_.empty()) throw GpuFault(fault_);
}

std::vector<GpuChecks> CheckedGpus::checks() const {
  const std::lock_guard lock(mutex_);
  std::vector<GpuChecks> all;
  all.reserve(cards_.size());
  for (const Card& card : cards_) all.push_back(card.checks);
  return all;
}

}  // namespace msmsim
