#include "host/sample/tables/score_distribution.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <numbers>

#include "kernels/evaluate.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {
namespace {

constexpr double kLeastShare = 1e-9;

float score_of(std::uint32_t order) { return scalar::score_of_order(order).raw; }

float to_finite_float(double value) {
  constexpr double kLargest = std::numeric_limits<float>::max();
  return static_cast<float>(std::clamp(value, -kLargest, kLargest));
}

bool is_discrete(std::span<const std::uint32_t> sorted) {
  const std::size_t most = std::min<std::size_t>(256, sorted.size() / 4);
  std::size_t values = 1;
  for (std::size_t i = 1; i < sorted.size() && values <= most; ++i) {
    values += sorted[i] != sorted[i - 1] ? 1 : 0;
  }
  return values <= most;
}

// Skips whole runs in which no three scores tie and none is the `highest`.
std::size_t past_single_scores(std::span<const std::uint32_t> sorted, std::size_t first,
                               std::uint32_t highest) {
  constexpr std::size_t kRun = 16;
  for (; first % kRun == 0 && first + kRun + 2 <= sorted.size(); first += kRun) {
    const std::uint32_t* run = &sorted[first];
    std::uint32_t ties = 0;
    for (std::size_t i = 0; i < kRun; ++i) ties |= run[i] == run[i + 2] ? ~0U : 0;
    if (ties != 0 || run[kRun - 1] == highest) break;
  }
  return first;
}

inline double outlined_level(std::span<const ScoreDistribution::Weighted> parts,
                             std::size_t level) {
  const std::size_t index = level / ScoreDistribution::Outline::kStep - 1;
  double sum = 0;
#pragma GCC unroll 4
  for (const auto& part : parts) sum += part.factor * part.outline->levels[index];
  return sum;
}

}  // namespace

ScoreDistribution::ScoreDistribution(std::span<const float> scores, double kept_noise,
                                     cpu::SortingSpace& space) {
  const std::span<std::uint32_t> sorted = cpu::sort_scores(scores, space);
  const std::size_t others = take_atoms(sorted);
  rest_ = static_cast<float>(static_cast<double>(others) / static_cast<double>(scores.size()));
  if (others > 0) fill_levels(sorted.first(others), kept_noise);
}

// Moves the other scores to the front, and returns their number. A tie of three or more is an atom
// if it spans 1% of the way to the nearer end, which is about an eighth of the way from one level
// to the next.
std::size_t ScoreDistribution::take_atoms(std::span<std::uint32_t> sorted) {
  const std::size_t count = sorted.size();
  const bool takes_all = is_discrete(sorted);
  const std::uint32_t lowest = scalar::score_order(-HUGE_VALF).raw;
  const std::uint32_t highest = scalar::score_order(HUGE_VALF).raw;
  std::size_t others = 0;
  std::size_t moved = 0;
  for (std::size_t first = 0; first < count;) {
    const std::uint32_t order = sorted[first];
    const bool is_taken = takes_all || order == lowest || order == highest;
    if (!is_taken && (first + 2 >= count || sorted[first + 2] != order)) {
      first = past_single_scores(sorted, first + 1, highest);
      continue;
    }
    std::size_t end = first + 1;
    while (end < count && sorted[end] == order) ++end;
    if (is_taken || 100 * (end - first) >= std::min(first, count - end)) {
      std::memmove(sorted.data() + others, sorted.data() + moved, (first - moved) * sizeof order);
      others += first - moved;
      moved = end;
      const double upto = static_cast<double>(end - others) / static_cast<double>(count);
      atoms_.push_back({score_of(order), static_cast<float>(upto)});
    }
    first = end;
  }
  std::memmove(sorted.data() + others, sorted.data() + moved, (count - moved) * sizeof lowest);
  return others + count - moved;
}

// The r-th of m scores has the mean quantile r / (m + 1). But its mean over many cohorts has about
// Blom's (r - a) / (m + 1 - 2a), and without that rare failures would be 0.4% too few. Past the
// ends, the tails are normal.
void ScoreDistribution::fill_levels(std::span<const std::uint32_t> sorted, double kept_noise) {
  const double offset = 0.44 * (1 - kept_noise);
  const auto last = static_cast<double>(sorted.size() - 1);
  std::size_t first_inside = kLevels;
  std::size_t last_inside = 0;
  for (std::size_t level = 0; level < kLevels; ++level) {
    const double wanted =
        quantile_at(static_cast<double>(level)) * (last + 2 - 2 * offset) + offset - 1;
    const double place = std::clamp(wanted, 0.0, last);
    const auto below = static_cast<std::size_t>(place);
    const double low = score_of(sorted[below]);
    const double high = score_of(sorted[std::min(below + 1, sorted.size() - 1)]);
    levels_[level] = static_cast<float>(low + (place - static_cast<double>(below)) * (high - low));
    if (place != wanted) continue;
    first_inside = std::min(first_inside, level);
    last_inside = level;
  }
  constexpr std::size_t kReach = 12;  // the levels that give a tail its slope
  if (first_inside + kReach > last_inside) return;
  const auto extend = [&](std::size_t edge, std::size_t inner, std::size_t from, std::size_t to) {
    const double slope = (double{levels_[edge]} - levels_[inner]) / kReach;
    for (std::size_t level = from; level < to; ++level) {
      const double steps = std::abs(static_cast<double>(level) - static_cast<double>(edge));
      levels_[level] = to_finite_float(levels_[edge] + slope * steps);
    }
  };
  extend(first_inside, first_inside + kReach, 0, first_inside);
  extend(last_inside, last_inside - kReach, last_inside + 1, kLevels);
}

ScoreDistribution ScoreDistribution::blend(std::span<const Weighted> parts) {
  double total = 0;
  double rest = 0;
  std::array<double, kLevels> sums{};
  std::vector<std::pair<float, double>> atoms;
  for (const auto& [part, weight, outline, factor] : parts) {
    total += weight;
    rest += weight * part->rest_;
    for (std::size_t level = 0; level < kLevels; ++level) {
      sums[level] += weight * part->rest_ * part->levels_[level];
    }
    for (double below = 0; const Atom& atom : part->atoms_) {
      atoms.emplace_back(atom.score, weight * (atom.upto - below));
      below = atom.upto;
    }
  }
  ScoreDistribution made;
  if (rest > kLeastShare * total) {
    made.rest_ = static_cast<float>(rest / total);
    std::ranges::transform(sums, made.levels_.begin(),
                           [&](double sum) { return to_finite_float(sum / rest); });
  }
  std::ranges::sort(atoms);
  for (double upto = 0; const auto& [score, share] : atoms) {
    upto += share / total;
    if (made.atoms_.empty() || made.atoms_.back().score != score) made.atoms_.push_back({score, 0});
    made.atoms_.back().upto = static_cast<float>(upto);
  }
  return made;
}

ScoreDistribution::AtomShares ScoreDistribution::atoms_around(float score) const {
  if (atoms_.empty()) return {};
  const auto next = std::ranges::lower_bound(atoms_, score, {}, &Atom::score);
  const double below = next == atoms_.begin() ? 0 : next[-1].upto;
  return {below, next != atoms_.end() && next->score == score ? next->upto - below : 0};
}

// pnorm at a place among the levels. Within them, Taylor's series from the level below is right to
// 1e-5 of the nearer tail, in a tenth of the time.
double ScoreDistribution::quantile_at(double level) {
  struct Normal {
    double z, quantile, density;
  };
  static const std::array<Normal, kLevels> normals = [] {
    std::array<Normal, kLevels> made{};
    for (double z = kLowestZ; Normal & normal : made) {
      normal = {z, evaluate(Op::pnorm, z),
                evaluate(Op::exp, -z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2};
      z += kStepOfZ;
    }
    return made;
  }();
  if (level < 0 || level >= kLevels) return evaluate(Op::pnorm, kLowestZ + kStepOfZ * level);
  const auto below = static_cast<std::size_t>(level);
  const auto [z, quantile, density] = normals[below];
  const double d = (level - static_cast<double>(below)) * kStepOfZ;
  return quantile +
         density * d * (1 + d * (-z / 2 + d * ((z * z - 1) / 6 + d * z * (3 - z * z) / 24)));
}

inline double ScoreDistribution::weighted_level(std::span<const Weighted> parts,
                                                std::size_t level) {
  double sum = 0;
#pragma GCC unroll 4
  for (const auto& part : parts) sum += part.factor * part.distribution->levels_[level];
  return sum;
}

ScoreDistribution::Outline ScoreDistribution::outline() const {
  Outline made{.levels = {}, .rest = rest_};
  for (std::size_t i = 0; i < made.levels.size(); ++i)
    made.levels[i] = levels_[(i + 1) * Outline::kStep];
  return made;
}

// A binary search of the levels, and a straight line between the two that it finds.
// cpu::find_normal_quantiles() does the same for many scores in one distribution.
void ScoreDistribution::find_in_blends(std::span<LookUp> look_ups) {
  struct Search {
    double total = 0, rest = 0, lower = 0, tied = 0;  // weighted shares
    std::size_t level = 0;
  };
  std::array<Search, kMostLookUps> searches;
  for (std::size_t i = 0; i < look_ups.size(); ++i) {
    Search& search = searches[i];
    for (auto& [part, weight, outline, factor] : look_ups[i].parts) {
      factor = weight * outline->rest;
      search.total += weight;
      search.rest += factor;
      if (!look_ups[i].may_have_atoms) continue;
      const AtomShares atoms = part->atoms_around(look_ups[i].score);
      search.lower += weight * (atoms.below + look_ups[i].jitter * atoms.tied);
      search.tied += weight * atoms.tied;
    }
  }
  const auto halve = [&](std::size_t step, const auto& level_of) {
    for (std::size_t i = 0; i < look_ups.size(); ++i) {
      Search& search = searches[i];
      const std::span<const Weighted> parts = look_ups[i].parts;
      // A known count unrolls the usual case, a cubic in one X.
      const double middle = parts.size() == 4 ? level_of(parts.first(4), search.level + step)
                                              : level_of(parts, search.level + step);
      search.level += step * static_cast<std::size_t>(middle <= search.rest * look_ups[i].score);
    }
  };
  for (std::size_t step = kLevels / 2; step >= Outline::kStep; step /= 2) {
    halve(step, [](auto parts, std::size_t level) { return outlined_level(parts, level); });
  }
  for (std::size_t i = 0; i < look_ups.size(); ++i) {
    for (const Weighted& part : look_ups[i].parts) {
      __builtin_prefetch(&part.distribution->levels_[searches[i].level]);
      __builtin_prefetch(&part.distribution->levels_[searches[i].level + Outline::kStep]);
    }
  }
  for (std::size_t step = Outline::kStep / 2; step > 0; step /= 2) {
    halve(step, [](auto parts, std::size_t level) { return weighted_level(parts, level); });
  }
  for (std::size_t i = 0; i < look_ups.size(); ++i) {
    auto [total, rest, lower, tied, level] = searches[i];
    look_ups[i].tied = tied > 0 ? tied / total : 0;
    if (rest > kLeastShare * total) {
      const double low = weighted_level(look_ups[i].parts, level);
      const double high = weighted_level(look_ups[i].parts, level + 1);
      const double beyond = high > low ? (rest * look_ups[i].score - low) / (high - low) : 0;
      lower +=
          rest * quantile_at(static_cast<double>(level) +
                             std::clamp<double>(beyond, -cpu::kFurthestSteps, cpu::kFurthestSteps));
    }
    look_ups[i].quantile = std::clamp(lower / total, kLeastShare, 1 - kLeastShare);
  }
}

void ScoreDistribution::find_quantiles(std::span<const float> scores, const std::uint32_t* jitters,
                                       float* quantiles) const {
  cpu::find_normal_quantiles({levels_, kLowestZ, kStepOfZ}, scores, quantiles);
  for (std::size_t i = 0; has_atoms() && i < scores.size(); ++i) {
    const AtomShares atoms = atoms_around(scores[i]);
    const double quantile = atoms.below + jitters[i] * 0x1p-32 * atoms.tied + rest_ * quantiles[i];
    quantiles[i] = static_cast<float>(std::clamp(quantile, 0.0, 1.0));
  }
}

}  // namespace msmsim
