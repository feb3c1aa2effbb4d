// Adaptive quadrature of one program of a hazard that varies with time.
//
// Gauss-Kronrod panels are halved, the worst first. A panel in which the formula may switch counts
// the whole range of the hazard there as its error, so that no spike is missed. At the start of a
// stretch a power law is tried too, which is exact for the pole of a Weibull hazard. Halving a
// smooth panel cuts its error a thousandfold, so where it does not, the hazard is rounding noise.
#pragma once
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "host/compile/curve.hpp"
#include "host/sample/hazards/interval_arithmetic.hpp"
#include "kernels/checkpoint.hpp"
#include "kernels/cpu/buffer.hpp"
#include "kernels/cpu/machine.hpp"

namespace msmsim {

struct HazardPanel {
  double start, stop, value = 0, error = 0;
  double power = 0;       // if not 0, the integral from the start is this power of the time since
  bool is_smooth = true;  // if not, the error is what the nodes might have missed
};

// Why a stretch of time could not be integrated.
struct Trouble {
  enum class Kind { invalid_value, infinite, noise, too_many_switches };
  Kind kind;
  double start, stop;  // of the panel in which it showed
};

class Quadrature {
 public:
  struct Effort {
    double tolerance;          // relative to the integral
    std::size_t noisy_splits;  // that are put down to the hazard's shape
    std::size_t panels;
  };

  struct Result {
    double value = 0;
    std::optional<Trouble> trouble;
  };

  // The code is one of the curve's.
  Quadrature(const Curve& curve, const PathProgram& code);

  // In the order of the curve's inputs.
  void set_inputs(std::span<const double> values);

  Result integrate(double start, double stop, const Effort& effort);
  // Of the last integrate(), in no order.
  const std::vector<HazardPanel>& panels() const { return panels_; }

  // By one rule, without refinement. NaN if the hazard is invalid at a node.
  double rough_integral(double start, double stop);
  // The inverse of each other, within a panel. Both give NaN for an invalid hazard.
  double integral_until(const HazardPanel& panel, double time);
  double time_of(const HazardPanel& panel, double cumulative);

  // Throws the error of the invalid value that the last call met.
  [[noreturn]] void explain_invalid_value(std::string_view who);

 private:
  double* column(Series series) const;
  cpu::Tile tile(std::size_t panels) const;
  // The two halves of a panel are evaluated together, in the slots 0 and 1.
  void place_nodes(double start, double stop, std::size_t slot);
  bool evaluate_nodes(std::size_t panels);
  const double* hazards_at_nodes(double start, double stop);
  HazardPanel measure(double start, double stop, std::size_t slot, bool is_first);
  HazardPanel fit_power_law(double start, double stop) const;
  bool may_hide(double start, double stop);
  Bounds hazard_bounds(double start, double stop);

  const Curve& curve_;
  const PathProgram& code_;
  cpu::Buffer<double> state_, temporaries_;
  cpu::Buffer<std::uint8_t> faults_;
  std::size_t invalid_node_ = 0;
  IntervalArithmetic bounds_;
  bool may_hide_ = true;  // anywhere in the stretch that is being integrated
  std::vector<HazardPanel> panels_;
  CheckpointPacer pacer_;
};

}  // namespace msmsim
