#include "host/planning/search.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>

namespace msmsim {
namespace {

using Numbers = RootSearch::Numbers;

constexpr double kAim = 0.25;
// A probe should change some function by enough to show above the noise, and yet measure a slope.
constexpr double kLeastChange = 0.15, kMostChange = 1;

double largest_change(const Numbers& a, const Numbers& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) largest = std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}

// The least-squares inverse, and whether it is a true one.
std::pair<Eigen::MatrixXd, bool> inverse_of(const Numbers& cells, std::size_t size) {
  const Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors(
      Eigen::MatrixXd::Map(cells.data(), size, size));
  return {factors.pseudoInverse(), factors.isInvertible()};
}

}  // namespace

RootSearch::RootSearch(Numbers start) : best_{std::move(start)} {
  for (const double value : parameters()) steps_.push_back(value == 0 ? 0.1 : std::abs(value) / 4);
  changes_.resize(steps_.size() * steps_.size());
}

bool RootSearch::is_within(double errors) const {
  return std::ranges::equal(best_.values, errors_, [&](double value, double error) {
    return std::abs(value) <= errors * error;
  });
}

double RootSearch::misfit(const Trial& trial) const {
  double sum = 0;
  for (std::size_t i = 0; i < errors_.size(); ++i) {
    sum += trial.values[i] * trial.values[i] / (errors_[i] * errors_[i]);
  }
  return sum;
}

std::optional<RootSearch::Trial> RootSearch::attempt(Numbers parameters) const {
  auto values = function_(parameters);
  if (!values) return {};
  return Trial{std::move(parameters), std::move(*values)};
}

// Nothing is known of a parameter's scale or range, so the step grows or shrinks until it suits.
std::optional<RootSearch::Trial> RootSearch::probe(std::size_t parameter) {
  const double farthest = 1000 * std::max(1.0, std::abs(parameters()[parameter]));
  const double forward = std::copysign(1, steps_[parameter]);
  std::optional<Trial> found;
  double found_change = 0;
  double too_short = 0;
  double too_long = HUGE_VAL;
  double size = std::abs(steps_[parameter]);
  for (int tries = 0; tries < 20 && size < farthest && too_long > 1.5 * too_short; ++tries) {
    std::optional<double> change;
    for (const double step : {forward * size, -forward * size}) {
      Numbers moved = parameters();
      moved[parameter] += step;
      auto trial = attempt(moved);
      if (!trial) continue;
      change = largest_change(trial->values, best_.values);
      if (*change > found_change || *change >= kLeastChange) {
        found = std::move(trial), found_change = *change, steps_[parameter] = step;
      }
      if (*change >= kLeastChange) break;
    }
    if (change && *change >= kLeastChange && *change <= kMostChange) break;
    (change && *change < kLeastChange ? too_short : too_long) = size;
    size = std::isinf(too_long) ? 4 * size
           : too_short == 0     ? size / 4
                                : std::sqrt(too_short * too_long);
  }
  return found;
}

void RootSearch::measure_slopes() {
  Trial best = best_;
  for (std::size_t j = 0, size = steps_.size(); j < size; ++j) {
    const std::optional<Trial> trial = probe(j);
    for (std::size_t i = 0; i < size; ++i) {
      changes_[j * size + i] = trial ? (trial->values[i] - best_.values[i]) / errors_[i] : 0;
    }
    if (trial && misfit(*trial) < misfit(best)) best = *trial;
  }
  best_ = std::move(best);
}

void RootSearch::descend(int halvings) {
  const std::size_t size = steps_.size();
  const Eigen::MatrixXd inverse = inverse_of(changes_, size).first;
  Numbers step(size);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i < size; ++i) {
      step[j] -= steps_[j] * inverse(j, i) * best_.values[i] / errors_[i];
    }
  }
  for (int halved = 0; halved <= halvings; ++halved) {
    Numbers moved = parameters();
    for (std::size_t j = 0; j < size; ++j) moved[j] += std::ldexp(step[j], -halved);
    if (auto trial = attempt(moved); trial && misfit(*trial) < misfit(best_)) {
      best_ = std::move(*trial);
      return;
    }
  }
}

// Slopes serve for as long as each step halves the distance.
void RootSearch::run(const Function& function, const Numbers& errors) {
  function_ = function;
  errors_ = errors;
  best_ = attempt(parameters()).value();
  bool has_new_slopes = true;
  for (int round = 0; round < 40; ++round) {
    const double before = misfit(best_);
    if (has_new_slopes) measure_slopes();
    if (!is_within(kAim)) descend(has_new_slopes && !is_within(1) ? 12 : 1);
    const double left = misfit(best_) / before;
    if (is_within(kAim) || (left > 0.98 && (has_new_slopes || is_within(1)))) return;
    has_new_slopes = left > 0.25 && !is_within(1);
  }
}

Numbers RootSearch::errors_of_parameters(const Numbers& covariances) const {
  const std::size_t size = steps_.size();
  const auto [inverse, is_true] = inverse_of(changes_, size);
  Numbers found(size, NAN);
  for (std::size_t j = 0; is_true && j < size; ++j) {
    double variance = 0;
    for (std::size_t a = 0; a < size; ++a) {
      for (std::size_t b = 0; b < size; ++b) {
        variance +=
            inverse(j, a) / errors_[a] * covariances[a * size + b] * inverse(j, b) / errors_[b];
      }
    }
    found[j] = std::abs(steps_[j]) * std::sqrt(variance);
  }
  return found;
}

}  // namespace msmsim
