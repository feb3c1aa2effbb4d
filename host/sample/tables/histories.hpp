// The distinct histories of X and the treatments in a population, as a tree.
#pragma once
#include <deque>
#include <map>
#include <vector>

#include "host/sample/hazards/follow_up.hpp"

namespace msmsim {

// One history, up to and including the treatments of one visit.
struct History {
  std::uint32_t visit = 0;
  CohortKey key;  // follows from the history's values, whoever meets it first
  Visit risk;     // of which the probability and the copula are everyone's
  std::vector<float> coefficients;
  std::map<std::vector<double>, std::size_t> children;
  std::size_t descendants = 0;
};

class Histories {
 public:
  static constexpr std::size_t kRoot = 0;

  // Draws the path of everyone in the range. Stops once there are more histories than the limit.
  Histories(const CompiledModel& compiled, const Population& population, Range range,
            unsigned threads);

  bool is_complete() const;
  // The root, which comes before visit 0, is not counted.
  std::size_t count() const { return nodes_.size() - 1; }
  const History& operator[](std::size_t index) const { return nodes_[index]; }
  // The individual's history at the visit after `parent`. `values` is scratch.
  std::size_t child(std::size_t parent, const Paths& paths, std::size_t i,
                    std::vector<double>& values) const;

 private:
  void read_values(std::size_t parent, const Paths& paths, std::size_t i,
                   std::vector<double>& values) const;
  void add(const FollowUp& follow_up);
  std::size_t count_descendants(std::size_t index);

  const CompiledModel& compiled_;
  std::vector<Series> baseline_, treatments_;
  std::deque<History> nodes_;
};

}  // namespace msmsim
