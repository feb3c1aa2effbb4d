// The area under one person's survival curve in a Cox model, over a stretch of time.
//
// That is the integral of exp(-r H(t)), for a step function H and the person's hazard ratio r. A
// sum over the steps would cost the people times the events. So the steps are put into blocks
// within which r H rises little, and a block's area is a short series in r, from the moments of H
// there.
#pragma once
#include <array>
#include <span>
#include <vector>

namespace msmsim {

struct HazardStep {
  double time, rise;
};

class SurvivalArea {
 public:
  // The steps are in order of time, from `start` to `stop`. No ratio will pass `largest_ratio`.
  SurvivalArea(std::span<const HazardStep> steps, double start, double stop, double largest_ratio);

  double hazard() const { return hazard_; }
  double under(double ratio) const;

 private:
  // With r H rising by a half at most, the series is right to 2e-14.
  static constexpr std::size_t kPowers = 13;
  static constexpr double kLargestRise = 0.5;

  struct Block {
    double hazard = 0;  // at its start
    // Of the rise at the largest ratio, each over its factorial.
    std::array<double, kPowers> moments{};
  };

  std::vector<Block> blocks_;
  double largest_ratio_, hazard_ = 0;
};

}  // namespace msmsim
