// The efficiency bound of a risk: the variance of its efficient influence function, under the
// model's own treatment and censoring.
#pragma once
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "host/sample/simulation/simulation.hpp"
#include "host/tasks/truth/arm.hpp"
#include "host/tasks/truth/moments.hpp"

namespace msmsim {

struct EfficiencyBounds {
  // Of each arm's risk, and then of the difference of two. Each is by time.
  std::vector<std::vector<Measured>> values;
  std::vector<std::string> warnings;
  std::uint32_t n = 0;
};

class BoundFinder {
 public:
  // Throws if the model or a regime has no bound. `natural` has its censoring, and no regime.
  BoundFinder(const Model& natural, std::span<const Arm> arms, std::vector<double> times);

  // `risks` are by arm, then time. Throws if positivity fails outright.
  EfficiencyBounds find(const std::vector<std::vector<double>>& risks,
                        std::optional<std::uint32_t> n, std::uint64_t seed,
                        const Resources& resources,
                        const std::function<void(double)>& progress) const;

 private:
  // With its own predictions, and with the other arm's up to this visit, if one is given.
  SharedModel with_predictions(std::size_t arm,
                               std::optional<std::uint32_t> last_shared = {}) const;
  std::uint32_t most_shared_visits(const Population& population) const;

  std::span<const Arm> arms_;
  std::vector<double> times_;
  SharedModel natural_;
};

}  // namespace msmsim
