#include "host/sample/tables/score_table.hpp"

#include <algorithm>

#include "kernels/cpu/sorting.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {

ScoreTable::ScoreTable(std::span<const float> scores)
    : count_(static_cast<std::uint32_t>(scores.size())) {
  cpu::SortingSpace space;
  const std::span<const std::uint32_t> sorted = cpu::sort_scores(scores, space);
  // A gap is at most 1% of the way to the nearer end, where most failures are, and 0.05% of all.
  for (std::uint32_t rank = 0; rank < count_;) {
    const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), sorted[rank]);
    const Knot knot{sorted[rank], static_cast<std::uint32_t>(first - sorted.begin()),
                    static_cast<std::uint32_t>(last - sorted.begin())};
    knots_.push_back(knot);
    rank = knot.upto + std::min(std::min(knot.upto, count_ - knot.upto) / 100, count_ / 2000);
  }
}

Rank ScoreTable::rank(float score, double jitter) const {
  const std::uint32_t order = scalar::score_order(score).raw;
  const auto next = std::ranges::lower_bound(knots_, order, {}, &Knot::order);
  Knot step{order, next == knots_.begin() ? 0 : next[-1].upto,
            next == knots_.end() ? count_ : next->below};
  if (next != knots_.end() && next->order == order) step = *next;
  const double size = count_ + 1;
  Rank rank{.quantile = (step.below + jitter * (step.upto - step.below + 1)) / size};
  rank.set_range(step.below / size, (step.upto + 1) / size);
  return rank;
}

}  // namespace msmsim
