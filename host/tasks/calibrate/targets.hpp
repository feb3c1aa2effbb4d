// The shares of individuals that a calibration aims at.
#pragma once
#include <string>
#include <vector>

#include "host/sample/simulation/simulation.hpp"

namespace msmsim {

struct Target {
  enum class Kind { failed, censored, competing, treated };
  std::string name;  // as in "failed", or "treated.A"
  Kind kind = Kind::failed;
  std::size_t treatment = 0;  // its index among the variables
  double share = 0;
};

// From NAME=SHARE.
NamedValue read_target(const std::string& text);

std::vector<Target> find_targets(const std::vector<NamedValue>& shares, const CheckedModel& model);

// By row, the individuals who count for both of two targets. The diagonal has each target's own.
std::vector<double> count_targets(const Simulation& simulation, const std::vector<Target>& targets,
                                  const Simulation::Progress& progress);

}  // namespace msmsim
