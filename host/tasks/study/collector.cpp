#include "host/tasks/study/collector.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/base/stopwatch.hpp"

namespace msmsim {
namespace {

constexpr std::size_t kFailuresToGiveUp = 5;

bool has_estimate(const Estimates& estimates) {
  return std::ranges::any_of(estimates.rows,
                             [](const Estimate& row) { return !std::isnan(row.estimate); });
}

}  // namespace

Collector::Collector(const Study& study, StudyResults& results, const ResultSink& sink)
    : study_(study), results_(results), sink_(sink), calls_at_once_(study.options().own.workers) {
  for (const OwnEstimator& own : study.options().own.all) unproven_[own.name];
  for (const auto& [key, estimates] : results) {
    if (has_estimate(estimates)) unproven_.erase(key.source);
  }
}

void Collector::store(const ResultKey& key, Estimates&& estimates) {
  const auto [stored, is_new] = results_.try_emplace(key, std::move(estimates));
  if (is_new && sink_) sink_(key, stored->second);
}

void Collector::add(const ResultKey& key, Estimates estimates) {
  const auto unproven = unproven_.find(key.source);
  if (unproven == unproven_.end()) return store(key, std::move(estimates));
  Held& held = unproven->second;
  held.emplace_back(key, std::move(estimates));
  if (has_estimate(held.back().second)) {
    for (auto& [earlier, result] : held) store(earlier, std::move(result));
    unproven_.erase(unproven);
  } else if (held.size() == kFailuresToGiveUp) {
    give_up(held);
  }
}

void Collector::add(const ResultKey& key, OwnCall call) {
  constexpr std::size_t kMostCells = 20'000'000;
  cells_ += call.data.rows() * call.data.columns.size();
  keys_.push_back(key);
  calls_.push_back(std::move(call));
  const bool is_full = cells_ > kMostCells && calls_.size() >= study_.options().own.workers;
  if (is_full || calls_.size() >= calls_at_once_) call_functions();
}

// The workers wait for the slowest call of a batch, and a kill loses the whole batch. So batches
// grow until they take some seconds.
void Collector::call_functions() {
  constexpr double kEnoughSeconds = 5;
  constexpr std::size_t kMostForWorker = 128;
  const OwnEstimators& own = study_.options().own;
  const std::vector<ResultKey> keys = std::exchange(keys_, {});
  cells_ = 0;
  const Stopwatch calling;
  const std::vector<OwnReply> replies = own.call_functions(std::exchange(calls_, {}));
  if (replies.size() != keys.size()) {
    throw std::runtime_error("the estimators must give one reply for each call");
  }
  if (own.workers > 1 && calling.seconds() < kEnoughSeconds) {
    calls_at_once_ = std::min(2 * calls_at_once_, kMostForWorker * own.workers);
  }
  for (std::size_t i = 0; i < keys.size(); ++i) {
    add(keys[i], estimates_in(replies[i], keys[i].source, study_.level_of(keys[i].source)));
  }
}

void Collector::finish() {
  if (!calls_.empty()) call_functions();
  for (auto& [name, held] : unproven_) {
    // A small shard may have had bad luck, and the others cannot be merged without it.
    if (!held.empty() && !study_.options().shard) give_up(held);
    for (auto& [key, estimates] : held) store(key, std::move(estimates));
  }
}

void Collector::give_up(const Held& failures) const {
  const auto& [key, estimates] = failures[0];
  std::string causes;
  for (const Problem& problem : estimates.problems) {
    causes += fmt::format("  {}{}\n", problem.kind == "warning" ? "warning: " : "", problem.cause);
  }
  throw BrokenEstimator(fmt::format(
      "the estimator {} failed on {}, so the study has stopped. In replicate {} of {}, with seed "
      "{}:\n{}Mend it and run the study again. None of its results were stored.",
      key.source,
      failures.size() == 1 ? "its only data set"
                           : fmt::format("each of its first {} data sets", failures.size()),
      key.replicate, study_.describe(key.scenario), study_.options().seed, causes));
}

}  // namespace msmsim
