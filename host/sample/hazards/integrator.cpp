#include "host/sample/hazards/integrator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

constexpr double kTolerance = 1e-9;
constexpr std::size_t kMostPanels = 100'000;
constexpr std::size_t kNoisySplits = 12;
// The cumulative hazard that leaves a survival of 1e-13, which no run is large enough to see.
constexpr double kUnreached = 30;

// An error in the cumulative hazard moves the survival by that error times the survival.
double tolerance_after(double cumulative) {
  return std::min(1e-7 + kTolerance * evaluate(Op::exp, cumulative), 0.1);
}

// The search ends where a value is barely invalid, or in the noise beside a pole. What it met first
// is then the clearer cause.
bool explains_better(const Trouble& later, const Trouble& earlier) {
  if (earlier.kind != Trouble::Kind::infinite) return later.kind != earlier.kind;
  return later.kind != Trouble::Kind::noise && later.start < earlier.start;
}

// Rounding spoils the distance to a pole, which therefore shows as noise or as an invalid value.
bool ends_at_pole(const Integral& integral) {
  if (integral.panels.empty()) return false;
  const HazardPanel& last = integral.panels.back();
  const double mean_hazard = integral.value / (integral.end - integral.panels[0].start);
  return last.value / (last.stop - last.start) > 1e4 * mean_hazard;
}

}  // namespace

Integrator::Integrator(const Curve& curve) : curve_(curve), as_written_(curve, curve.code) {
  if (curve.rewritten_code) rewritten_.emplace(curve, *curve.rewritten_code);
}

const Integral& Integrator::integrate(std::span<const double> inputs, double start, double stop,
                                      double before) {
  as_written_.set_inputs(inputs);
  if (rewritten_) rewritten_->set_inputs(inputs);
  // Rounded, so that histories which differ a little share a result.
  before = std::floor(std::min(before, kUnreached));
  const double limits[] = {start, stop, before};
  last_ = memory_.find(inputs, limits);
  if (last_ == nullptr) {
    compute(start, stop, before, unremembered_);
    last_ = memory_.keep(unremembered_);
    if (last_ == nullptr) last_ = &unremembered_;
  }
  return *last_;
}

// The relative error that the formula's own form brings. It is NaN if only that form is invalid.
double Integrator::noise_as_written(double start, double stop) {
  const double better = rewritten_ ? rewritten_->rough_integral(start, stop) : 0;
  if (!(better > 0)) return 0;
  return std::abs(as_written_.rough_integral(start, stop) - better) / better;
}

// The formula is kept as it is written wherever that serves, as its digits are those of the stream.
void Integrator::compute(double start, double stop, double before, Integral& integral) {
  // So few live this long that it is not worth waiting to be sure of noise.
  constexpr double kRarelyReached = 16;
  const auto effort_for = [&](bool expects_noise) {
    return Quadrature::Effort{
        .tolerance = kTolerance,
        .noisy_splits = expects_noise || before >= kRarelyReached ? 1 : kNoisySplits,
        .panels = kMostPanels};
  };
  const double noise = noise_as_written(start, stop);
  integral.is_rewritten = !(noise < 10 * kTolerance);
  Quadrature::Result result = quadrature_of(integral).integrate(
      start, stop, effort_for(!integral.is_rewritten && noise > kTolerance / 10));
  if (result.trouble && rewritten_ && !integral.is_rewritten) {
    integral.is_rewritten = true;
    result = rewritten_->integrate(start, stop, effort_for(false));
  }
  integral.value = result.value;
  integral.trouble = result.trouble;
  integral.end = result.trouble ? start : stop;
  integral.panels.clear();
  if (result.trouble) {
    integrate_in_stretches(stop, before, integral);
  } else {
    integral.panels = quadrature_of(integral).panels();
  }
  std::ranges::sort(integral.panels, {}, &HazardPanel::start);
  if (integral.trouble && ends_at_pole(integral)) integral.trouble->kind = Trouble::Kind::infinite;
  integral.before.assign(1, 0);
  for (const HazardPanel& panel : integral.panels) {
    integral.before.push_back(integral.before.back() + panel.value);
  }
}

// A stretch is halved after a failure, and doubled after two successes.
void Integrator::integrate_in_stretches(double stop, double before, Integral& integral) {
  constexpr int kMostTries = 200;
  constexpr int kMostNeedlessFailures = 8;
  Quadrature& quadrature = quadrature_of(integral);
  const bool switches_often = integral.trouble->kind == Trouble::Kind::too_many_switches;
  double width = (stop - integral.end) / (switches_often ? 1024 : 1);
  const double narrowest = 1e-12 * width;
  std::size_t panels_left = 2 * kMostPanels;
  int needless_failures = 0;
  bool has_succeeded = false;
  for (int tries = 0; tries < kMostTries && before + integral.value < kUnreached; ++tries) {
    double next = std::min(integral.end + width, stop);
    if (integral.trouble->kind == Trouble::Kind::infinite) {
      // The pole has been found, and can only be approached.
      next = std::min(next, integral.end + 0.99 * (integral.trouble->start - integral.end));
    }
    if (!(next - integral.end > narrowest || next == stop) || panels_left == 0) return;
    const double cumulative = before + integral.value;
    const auto [value, trouble] = quadrature.integrate(integral.end, next,
                                                       {.tolerance = tolerance_after(cumulative),
                                                        .noisy_splits = kNoisySplits,
                                                        .panels = panels_left / 2});
    const std::vector<HazardPanel>& panels = quadrature.panels();
    panels_left -= std::min(panels_left, panels.size());
    if (trouble) {
      if (explains_better(*trouble, *integral.trouble)) integral.trouble = trouble;
      if (cumulative > kNegligibleSurvival && ++needless_failures > kMostNeedlessFailures) return;
      width = (next - integral.end) / 2;
    } else {
      integral.panels.insert(integral.panels.end(), panels.begin(), panels.end());
      integral.value += value;
      integral.end = next;
      if (next == stop) return integral.trouble.reset();
      if (has_succeeded) width *= 2;
    }
    has_succeeded = !trouble;
  }
}

double Integrator::integral_until(double time) {
  const std::vector<HazardPanel>& panels = last_->panels;
  const auto panel = std::ranges::upper_bound(panels, time, {}, &HazardPanel::stop);
  if (panel == panels.end()) return last_->value;
  return last_->before[panel - panels.begin()] + quadrature_of(*last_).integral_until(*panel, time);
}

double Integrator::time_of(double cumulative) {
  double last_at_risk = last_->end;
  for (const HazardPanel& panel : last_->panels) {
    if (cumulative < panel.value) return quadrature_of(*last_).time_of(panel, cumulative);
    cumulative -= panel.value;
    if (panel.value > 0) last_at_risk = panel.stop;
  }
  return last_at_risk;
}

void Integrator::explain_invalid_value(std::string_view who) {
  quadrature_of(*last_).explain_invalid_value(who);
}

void Integrator::explain_trouble(std::string_view who) {
  const Trouble& trouble = *last_->trouble;
  const auto reject = [&](std::string_view why, std::string_view hint) {
    return InputError(curve_.origin.span,
                      fmt::format("{} cannot be integrated for {}: {} near t = {:.6g}",
                                  curve_.origin.subject, who, why, last_->end),
                      hint);
  };
  switch (trouble.kind) {
    case Trouble::Kind::invalid_value:
      quadrature_of(*last_).rough_integral(trouble.start, trouble.stop);
      explain_invalid_value(who);
    case Trouble::Kind::infinite:
      throw reject("its integral is not finite",
                   "A hazard may be infinite only where its integral is not.");
    case Trouble::Kind::noise:
      throw reject("it is noisy",
                   "The difference of two nearly equal numbers, such as 1 - F(t) where F is near "
                   "1, has few digits left.\nWrite the survival function itself: pnorm(-z) for 1 - "
                   "pnorm(z), or exp(-x) for 1 - (1 - exp(-x)). Or end the follow-up earlier.");
    case Trouble::Kind::too_many_switches: break;
  }
  throw reject("it switches or swings too often",
               "It may do so some thousands of times in an interval. Add visits, or smooth it.");
}

}  // namespace msmsim
