// The distribution of a risk score, in a form that can be interpolated between cohorts.
//
// Values that many members share are atoms, and keep their exact shares. The other scores are kept
// as their quantiles at fixed values of z = qnorm(U). A blend of distributions takes the weighted
// mean of the atoms' shares, and of those quantiles. So a score that X shifts or scales is
// interpolated exactly, and a discrete score stays discrete.
#pragma once
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/cpu/chances.hpp"
#include "kernels/cpu/sorting.hpp"

namespace msmsim {

class ScoreDistribution {
 public:
  // What the first steps of a search read, in one line of the cache.
  struct alignas(64) Outline {
    static constexpr std::size_t kStep = 8;
    std::array<float, 15> levels;  // those at the multiples of the step, the ends left out
    float rest;
  };

  // Weights may be negative, and need not sum to 1.
  struct Weighted {
    const ScoreDistribution* distribution;
    double weight;
    const Outline* outline = nullptr;  // for a look-up
    double factor = 0;                 // the weight times the rest, which a look-up fills in
  };

  struct LookUp {
    std::span<Weighted> parts;
    bool may_have_atoms;
    float score;
    double jitter;                  // places the score within its ties
    double quantile = 0, tied = 0;  // the results; the second is the share of its ties
  };
  static constexpr std::size_t kMostLookUps = 12;  // in one call

  ScoreDistribution() = default;
  // `kept_noise` is the share of its variance that will outlast blending.
  ScoreDistribution(std::span<const float> scores, double kept_noise, cpu::SortingSpace& space);
  // The weights must have a positive sum, as in the next function.
  static ScoreDistribution blend(std::span<const Weighted> parts);
  // Finds each score's quantile in its blend, without making that. The searches take their steps
  // together, so that their waits for memory overlap.
  static void find_in_blends(std::span<LookUp> look_ups);

  Outline outline() const;
  bool has_atoms() const { return !atoms_.empty(); }
  double share_of_atom(float score) const { return atoms_around(score).tied; }
  // For many scores at once. `scores` and `quantiles` need padding, and `jitters` is read only for
  // atoms.
  void find_quantiles(std::span<const float> scores, const std::uint32_t* jitters,
                      float* quantiles) const;

 private:
  // Failures gather at the top, so the levels reach further there.
  static constexpr std::size_t kLevels = cpu::ScoreLevels::kCount;
  static constexpr double kLowestZ = -3.5, kStepOfZ = 1.0 / 16;

  struct Atom {
    float score;
    float upto;  // the share of this atom and the lower ones
  };
  struct AtomShares {
    double below = 0, tied = 0;
  };

  std::size_t take_atoms(std::span<std::uint32_t> sorted);
  void fill_levels(std::span<const std::uint32_t> sorted, double kept_noise);
  AtomShares atoms_around(float score) const;
  static double quantile_at(double level);
  static double weighted_level(std::span<const Weighted> parts, std::size_t level);

  std::vector<Atom> atoms_;
  float rest_ = 0;  // the share that is in no atom
  std::array<float, kLevels> levels_{};
};

}  // namespace msmsim
