// The distinct histories of X and the treatments in a population, as a tree.
#pragma once
#include <deque>
#include <functional>
#include <vector>

#include "host/sample/hazards/follow_up.hpp"
#include "host/sample/histories/value_tree.hpp"

namespace msmsim {

// The variables whose values make a history.
struct HistorySeries {
  std::vector<Series> treatments, baseline;

  static HistorySeries all_of(const CompiledModel& compiled) {
    return {compiled.series_of(Role::treatment), compiled.series_of(Role::baseline)};
  }
};

// What a cohort needs at one visit.
struct Conditions {
  Visit risk;  // of which the probability and the copula are everyone's
  std::vector<float> coefficients;

  static Conditions of(const FollowUp& follow_up, std::size_t i, std::uint32_t visit);
};

// One history, up to and including the treatments of one visit.
struct History {
  std::uint32_t visit = 0;
  std::size_t parent = 0;
  std::vector<double> values;         // the treatments of this visit, and at visit 0 then X
  CohortKey key;                      // follows from the history's values, whoever meets it first
  Individual example;                 // one who has it
  Conditions conditions;              // of that one
  std::vector<std::size_t> children;  // in the order of their values
  std::size_t descendants = 0;
};

// A key with other random numbers for each value.
CohortKey extended(CohortKey key, double value);

// Plans other paths for a batch of individuals than their own, and shows each lot to `use`. Each
// thread makes one.
using Planner = std::function<void(Range batch, const std::function<void(const FollowUp&)>& use)>;
using PlannerMaker = std::function<Planner()>;

class Histories {
 public:
  static constexpr std::size_t kRoot = 0;

  Histories(const CompiledModel& compiled, HistorySeries series, std::uint64_t match_seed);

  // Told of each individual and of its last history, in any order, by one thread at a time.
  using Observer = std::function<void(const Paths& paths, std::size_t i, std::size_t history)>;

  // Draws the path of everyone in the range. Gives up, and returns false, past `most` histories.
  [[nodiscard]] bool add(const Population& population, Range range, unsigned threads,
                         std::size_t most, const Observer& observer = {},
                         const PlannerMaker& make_planner = {});

  const HistorySeries& series() const { return series_; }
  // The root, which comes before visit 0, is not counted. A history comes after its parent.
  std::size_t count() const { return nodes_.size() - 1; }
  const History& operator[](std::size_t index) const { return nodes_[index]; }
  std::uint64_t individuals_with(std::size_t index) const { return individuals_[index]; }
  // The history at this visit of an individual who was added. `parent` is that at the last.
  std::size_t child(std::size_t parent, const Paths& paths, std::size_t i,
                    std::uint32_t visit) const;
  // Those with the fewest descendants come first.
  std::vector<std::size_t> children_by_size(std::size_t parent) const;

 private:
  template <class Use>
  void for_each_value(const Paths& paths, std::size_t i, std::uint32_t visit, const Use& use) const;
  void add_history(std::size_t parent, const FollowUp& follow_up, std::size_t i,
                   std::uint32_t visit);
  void add_batch(const FollowUp& follow_up, std::size_t most, const Observer& observer);
  void count_descendants();

  const CompiledModel& compiled_;
  HistorySeries series_;
  std::deque<History> nodes_;
  ValueTree tree_;
  std::vector<std::uint32_t> places_{ValueTree::kRoot};  // in the tree, by history
  std::vector<std::uint32_t> histories_at_;              // by place; kRoot where none ends
  std::vector<std::uint64_t> individuals_{0};
};

// A batch whose paths stay in the cache.
std::uint64_t paths_in_batch(const CompiledModel& compiled);

}  // namespace msmsim
