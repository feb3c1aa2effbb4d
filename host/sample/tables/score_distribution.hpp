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

namespace msmsim {

class ScoreDistribution {
 public:
  // Weights may be negative, and need not sum to 1.
  struct Weighted {
    const ScoreDistribution* distribution;
    double weight;
  };

  ScoreDistribution() = default;
  // `kept_noise` is the share of its variance that will outlast blending. `sorted` is scratch.
  ScoreDistribution(std::span<const float> scores, double kept_noise,
                    std::vector<std::uint32_t>& sorted);
  // The weights must have a positive sum, as in the next function.
  static ScoreDistribution blend(std::span<const Weighted> parts);
  // The quantile in the blend, without making it. `jitter` places a score within its ties.
  static double quantile_in(std::span<const Weighted> parts, float score, double jitter);

  // Asks for the levels that most searches read, whose misses of the cache then overlap.
  void prefetch() const {
    for (std::size_t level = 32; level <= 96; level += 16) __builtin_prefetch(&levels_[level]);
  }
  bool has_atoms() const { return !atoms_.empty(); }
  double share_of_atom(float score) const { return atoms_around(score).tied; }
  // For many scores at once. `scores` and `quantiles` need padding, and `jitters` is read only for
  // atoms.
  void find_quantiles(std::span<const float> scores, const std::uint32_t* jitters,
                      float* quantiles) const;

 private:
  // Failures gather at the top, so the levels reach further there.
  static constexpr std::size_t kLevels = 129;
  static constexpr double kLowestZ = -3.5, kStepOfZ = 1.0 / 16;

  struct Atom {
    float score;
    float upto;  // the share of this atom and the lower ones
  };
  struct AtomShares {
    double below = 0, tied = 0;
  };

  std::size_t take_atoms(std::vector<std::uint32_t>& sorted);
  void fill_levels(std::span<const std::uint32_t> sorted, double kept_noise);
  AtomShares atoms_around(float score) const;
  static double quantile_at(double level);
  static double level_in(std::span<const Weighted> parts, double weighted_score);

  std::vector<Atom> atoms_;
  float rest_ = 0;  // the share that is in no atom
  std::array<float, kLevels> levels_{};
};

}  // namespace msmsim
