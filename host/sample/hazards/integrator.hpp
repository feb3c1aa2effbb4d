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
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "host/sample/hazards/quadrature.hpp"

namespace msmsim {

// The cumulative hazard that leaves a survival of 1e-9.
constexpr double kNegligibleSurvival = 20.73;

struct Integral {
  double value = 0;
  double end = 0;  // the stop that was asked for, unless there is trouble
  std::optional<Trouble> trouble;
  bool is_rewritten = false;
  std::vector<HazardPanel> panels;  // in order of time
  std::vector<double> before;       // the integral up to each panel
};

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
  const Integral& remember_latest();

  const Curve& curve_;
  Quadrature as_written_;
  std::optional<Quadrature> rewritten_;
  const Integral* last_ = nullptr;
  Integral unremembered_;
  std::string key_;
  std::unordered_map<std::string, Integral> remembered_;
  std::size_t remembered_panels_ = 0;
};

}  // namespace msmsim
