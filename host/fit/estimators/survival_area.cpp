#include "host/fit/estimators/survival_area.hpp"

#include <algorithm>

#include "kernels/evaluate.hpp"

namespace msmsim {

SurvivalArea::SurvivalArea(std::span<const HazardStep> steps, double start, double stop,
                           double largest_ratio)
    : blocks_(1), largest_ratio_(largest_ratio > 0 ? largest_ratio : 1) {
  const auto advance_to = [&](double time) {
    time = std::clamp(time, start, stop);
    if ((hazard_ - blocks_.back().hazard) * largest_ratio_ > kLargestRise)
      blocks_.push_back({hazard_});
    const double rise = (hazard_ - blocks_.back().hazard) * largest_ratio_;
    double term = time - start;
    for (double power = 0; double& moment : blocks_.back().moments) {
      moment += term;
      term *= rise / ++power;
    }
    start = time;
  };
  for (const HazardStep& step : steps) {
    advance_to(step.time);
    hazard_ += step.rise;
  }
  advance_to(stop);
}

double SurvivalArea::under(double ratio) const {
  constexpr double kNoSurvival = 50;
  double area = 0;
  for (const Block& block : blocks_) {
    if (ratio * block.hazard > kNoSurvival) break;
    double series = 0;
    for (std::size_t power = kPowers; power-- > 0;) {
      series = block.moments[power] - series * (ratio / largest_ratio_);
    }
    area += series * evaluate(Op::exp, -ratio * block.hazard);
  }
  return area;
}

}  // namespace msmsim
