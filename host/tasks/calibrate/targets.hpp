// The shares of the recorded data that a calibration aims at.
#pragma once
#include <algorithm>
#include <string>
#include <vector>

#include "host/sample/simulation/simulation.hpp"

namespace msmsim {

struct Target {
  enum class Kind { failed, censored, competing, treated, missing };
  std::string name;  // as in "failed", or "treated.A"
  Kind kind = Kind::failed;
  std::size_t place = 0;  // in Counts::treated or Counts::missing
  double share = 0;
};

// From NAME=SHARE.
NamedValue read_target(const std::string& text);

std::vector<Target> find_targets(const std::vector<NamedValue>& shares, const CheckedModel& model);

// Each target is a ratio of two sums over the individuals, such as of their empty cells and of all
// their cells.
class TargetSums {
 public:
  explicit TargetSums(std::size_t targets = 0)
      : sums_(2 * targets), products_(4 * targets * targets) {}

  // Of one individual, by target.
  void add(const std::vector<Share>& shares);
  TargetSums& operator+=(const TargetSums& other);

  double whole(std::size_t target) const { return sums_[2 * target + 1]; }
  double share(std::size_t target) const {
    return sums_[2 * target] / std::max(whole(target), 1.0);
  }
  // Of two shares, by the delta method.
  double covariance(std::size_t a, std::size_t b) const;

 private:
  std::vector<double> sums_, products_;
};

TargetSums count_targets(const Simulation& simulation, const std::vector<Target>& targets,
                         const Simulation::Progress& progress);

}  // namespace msmsim
