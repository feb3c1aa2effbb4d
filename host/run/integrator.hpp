// Integrates and inverts a hazard that varies with time, to a relative error well under 1e-6.
//
// Gauss-Kronrod panels are halved, the worst first. A panel in which the formula may switch counts
// the whole range of the hazard there as its error, so that no spike is missed. At the start of an
// interval a power law is tried too, which is exact for the pole of a Weibull hazard.
#pragma once
#include <functional>
#include <string>
#include <vector>

#include "host/model/curve.hpp"
#include "host/run/enclosure.hpp"
#include "kernels/cpu/buffer.hpp"
#include "kernels/cpu/machine.hpp"

namespace msmsim {

class Integrator {
 public:
  explicit Integrator(const Curve& curve);

  // `who` names the individual in an error.
  void set_inputs(const std::function<double(Series)>& value_of, std::function<std::string()> who);
  double integrate(double start, double stop);
  // When the last integral reaches `cumulative`.
  double invert(double cumulative);

 private:
  struct Panel {
    double start, stop, value = 0, error = 0;
    double power = 0;  // if not 0, the integral from the start is this power of the time since
  };

  double* column(Series series) const;
  const double* evaluate(double start, double stop);
  Panel measure(double start, double stop, bool is_first);
  Panel fit_power_law(double start, double stop) const;
  Enclosure enclosure(double start, double stop);
  double invert_within(const Panel& panel, double cumulative);
  [[noreturn]] void give_up(double time) const;

  const Curve& curve_;
  std::function<std::string()> who_;
  cpu::Buffer<double> state_, temporaries_;
  cpu::Buffer<std::uint8_t> faults_;
  std::vector<Enclosure> enclosures_, temporary_enclosures_;
  std::vector<Panel> panels_;
};

}  // namespace msmsim
