// The distribution of a large cohort's risk scores, kept at a few thousand of its ranks.
#pragma once
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/failure_link.hpp"

namespace msmsim {

class ScoreTable {
 public:
  ScoreTable() = default;
  explicit ScoreTable(std::span<const float> scores);

  // The quantile that one more member would have, placed by `jitter` among those that the table
  // cannot tell from it: its ties, or those between the same two kept ranks. So the quantile is
  // uniform whatever the shape of the scores.
  Rank rank(float score, double jitter) const;

 private:
  struct Knot {
    std::uint32_t order;        // of its score
    std::uint32_t below, upto;  // the members with a lower score, and with no higher one
  };

  std::vector<Knot> knots_;
  std::uint32_t count_ = 0;
};

}  // namespace msmsim
