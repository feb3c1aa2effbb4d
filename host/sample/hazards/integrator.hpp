// Integrates and inverts a hazard that varies with time, with bounded work.
//
// Each integral is tried in up to three ways:
// 1. As it is written, to a relative error of 1e-9.
// 2. Where that is noisy or invalid, with a complement such as 1 - pnorm(z) computed directly.
// 3. In stretches from the left, with more tolerance as fewer survive, until it ends or nobody
// does. What stops the last of these is reported with the time that was reached, and the caller
// decides whether that matters. Results are remembered, since most individuals share their inputs.
#pragma once
#include <optional>
#include <span>
#include <string_view>

#include "host/sample/hazards/integral_memory.hpp"

namespace msmsim {

// The cumulative hazard that leaves a survival of 1e-9.
constexpr double kNegligibleSurvival = 20.73;

class Integrator {
 public:
  explicit Integrator(const Curve& curve);

  // `inputs` are those of the curve. `before` is the cumulative hazard at the start. The result
  // lasts until the next call, and the functions below refer to it.
  const Integral& integrate(std::span<const double> inputs, double start, double stop,
                            double before);

  // The inverse of each other. Each gives NaN if it meets an invalid value.
  double integral_until(double time);
  double time_of(double cumulative);

  // `who` names the individual.
  [[noreturn]] void explain_invalid_value(std::string_view who);
  [[noreturn]] void explain_trouble(std::string_view who);

 private:
  Quadrature& quadrature_of(const Integral& integral) {
    return integral.is_rewritten ? *rewritten_ : as_written_;
  }
  void compute(double start, double stop, double before, Integral& integral);
  double noise_as_written(double start, double stop);
  void integrate_in_stretches(double stop, double before, Integral& integral);

  const Curve& curve_;
  Quadrature as_written_;
  std::optional<Quadrature> rewritten_;
  const Integral* last_ = nullptr;
  Integral unremembered_;
  IntegralMemory memory_;
};

}  // namespace msmsim
