#include "host/tasks/calibrate/search.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>

namespace msmsim {
namespace {

using Numbers = RootSearch::Numbers;

constexpr double kAim = 0.25;
// A probe should change some function by enough to show above the noise, and yet measure a slope.
constexpr double kLeastChange = 0.15, kMostChange = 1;

// Far from 0 a function may move in coarse steps, so a change counts for less there.
double largest_change(const Numbers& moved, const Numbers& from) {
  double largest = 0;
  for (std::size_t i = 0; i < from.size(); ++i) {
    largest =
        std::max(largest, std::abs(moved[i] - from[i]) / std::max(1.0, 2 * std::abs(from[i])));
  }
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

std::optional<RootSearch::Trial> RootSearch::attempt_step(std::size_t parameter,
                                                          double step) const {
  Numbers moved = parameters();
  moved[parameter] += step;
  return attempt(std::move(moved));
}

// Nothing is known of a parameter's scale or range, so the step grows or shrinks until it suits.
std::optional<RootSearch::Trial> RootSearch::probe(std::size_t parameter) {
  const double value = parameters()[parameter];
  const double magnitude = std::abs(value);
  const double farthest = 1000 * std::max(1.0, magnitude);
  const double forward = std::copysign(1, steps_[parameter]);
  std::optional<Trial> found;
  double found_change = 0;
  double too_short = 0;
  double too_long = HUGE_VAL;
  // The last step may date from when the parameter was far larger.
  double size = std::min(std::abs(steps_[parameter]), std::max(magnitude / 2, 0.1));
  for (int tries = 0; tries < 20 && size < farthest && too_long > 1.5 * too_short; ++tries) {
    std::optional<double> change;
    for (double step : {forward * size, -forward * size}) {
      auto trial = attempt_step(parameter, step);
      // A rate or a scale cannot pass 0, but can come ever closer to it.
      if (!trial && step * value < 0 && size > magnitude) {
        trial = attempt_step(parameter, step = value * (magnitude / (4 * size) - 1));
      }
      if (!trial) continue;
      change = largest_change(trial->values, best_.values);
      if (*change > found_change || *change >= kLeastChange) {
        found = std::move(trial);
        found_change = *change;
        steps_[parameter] = step;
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

RootSearch::Numbers RootSearch::newton_step(std::optional<std::size_t> only) const {
  const std::size_t size = steps_.size();
  Numbers changes = changes_;
  for (std::size_t cell = 0; only && cell < changes.size(); ++cell) {
    if (cell / size != *only) changes[cell] = 0;
  }
  const Eigen::MatrixXd inverse = inverse_of(changes, size).first;
  Numbers step(size);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i < size; ++i) {
      step[j] -= steps_[j] * inverse(j, i) * best_.values[i] / errors_[i];
    }
  }
  return step;
}

// A step that does little may be too short or past the root, so a thorough search tries both.
void RootSearch::descend(const Numbers& step, Search search) {
  const bool is_thorough = search == Search::thorough;
  const Numbers start = parameters();
  const double before = misfit(best_);
  const auto misfit_at = [&](int doublings) {
    Numbers moved = start;
    for (std::size_t j = 0; j < step.size(); ++j) moved[j] += std::ldexp(step[j], doublings);
    const std::optional<Trial> trial = attempt(moved);
    if (trial && misfit(*trial) < misfit(best_)) best_ = *trial;
    return trial ? misfit(*trial) : HUGE_VAL;
  };
  const auto wants_more = [&] { return is_thorough && misfit(best_) > before / 4; };
  double last = misfit_at(0);
  for (int doubled = 1; doubled <= 4 && wants_more() && last <= misfit(best_); ++doubled) {
    last = misfit_at(doubled);
  }
  if (wants_more() || misfit(best_) == before) misfit_at(-1);
  for (int halved = 2; is_thorough && halved <= 12 && misfit(best_) == before; ++halved) {
    misfit_at(-halved);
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
    const bool is_thorough = has_new_slopes && !is_within(1);
    if (!is_within(kAim)) descend(newton_step(), is_thorough ? Search::thorough : Search::quick);
    // One parameter at the end of its range would hold back all the others.
    const bool is_held_back = is_thorough && steps_.size() > 1 && misfit(best_) > 0.8 * before;
    for (std::size_t j = 0; is_held_back && j < steps_.size(); ++j)
      descend(newton_step(j), Search::thorough);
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
