#include "host/sample/hazards/quadrature.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/sample/paths/fault.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

// The 15-point Kronrod rule and the 7-point Gauss rule within it, from the outside in (QUADPACK).
constexpr double kNodes[] = {
    0.9914553711208126, 0.9491079123427585, 0.8648644233597691, 0.7415311855993944,
    0.5860872354676911, 0.4058451513773972, 0.2077849550078985, 0};
constexpr double kKronrod[] = {0.02293532201052922, 0.06309209262997855, 0.1047900103222502,
                               0.1406532597155259,  0.1690047266392679,  0.1903505780647854,
                               0.2044329400752989,  0.2094821410847278};
constexpr double kGauss[] = {0, 0.1294849661688697, 0, 0.2797053914892767,
                             0, 0.3818300505051189, 0, 0.4179591836734694};
constexpr std::size_t kPoints = 15, kMiddle = 7, kLanes = 16;

// No error below this share of a panel is worth another evaluation.
constexpr double kPrecise = 1e-9;
// The share of an integral that may lie in panels too narrow to be halved.
constexpr double kMostUnresolved = 1e-6;

double weighted(const double* weights, const double* values, double width) {
  double sum = weights[kMiddle] * values[kMiddle];
  for (std::size_t i = 0; i < kMiddle; ++i) {
    sum += weights[i] * (values[i] + values[kPoints - 1 - i]);
  }
  return sum * width / 2;
}

bool has_smaller_error(const HazardPanel& a, const HazardPanel& b) {
  return a.error < b.error || (a.error == b.error && a.start > b.start);
}

// A pole or a kink leaves the error in one half. Noise leaves it in both.
bool shows_noise(const HazardPanel& whole, const HazardPanel& left, const HazardPanel& right) {
  return whole.is_smooth && std::min(left.error, right.error) > whole.error / 32;
}

}  // namespace

Quadrature::Quadrature(const Curve& curve, const PathProgram& code)
    : curve_(curve), code_(code), column_bounds_(code.columns_for(1)) {
  state_.reserve(code.columns_for(1) * kLanes);
  temporaries_.reserve(code.program.temporaries * cpu::kTileLanes);
  faults_.reserve(kLanes);
}

double* Quadrature::column(Series series) const {
  return state_.data() + code_.column(series, 0) * kLanes;
}

void Quadrature::set_inputs(std::span<const double> values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Series own = curve_.inputs[i].second;
    std::fill_n(column(own), kLanes, values[i]);
    column_bounds_[code_.column(own, 0)] = {values[i], values[i]};
  }
}

cpu::Tile Quadrature::tile() const {
  return {.program = &code_.program,
          .coefficients = code_.coefficients.data(),
          .temporaries = temporaries_.data(),
          .state = state_.data(),
          .column_bytes = kLanes * sizeof(double),
          .count = kPoints,
          .faults = faults_.data()};
}

// In order of time. Null if the hazard is invalid at one of them.
const double* Quadrature::hazards_at_nodes(double start, double stop) {
  double* times = column(curve_.time);
  const double half = (stop - start) / 2;
  for (std::size_t i = 0; i <= kMiddle; ++i) {
    // Rounding must not put a node on an end, where a hazard may be infinite.
    times[i] = std::max(start + half * (1 - kNodes[i]), std::nextafter(start, stop));
    times[kPoints - 1 - i] = std::max(stop - half * (1 - kNodes[i]), times[i]);
  }
  times[kPoints] = times[kMiddle];
  pacer_.advance(4 * code_.program.code.size());
  if (cpu::execute(code_.program.at(0), tile())) return column(curve_.hazard);
  invalid_node_ = std::find(faults_.data(), faults_.data() + kPoints, 1) - faults_.data();
  std::fill_n(faults_.data(), kPoints, 0);
  return nullptr;
}

void Quadrature::explain_invalid_value(std::string_view who) {
  explain_fault(code_.program.at(0), tile(), invalid_node_, code_.origins,
                fmt::format("{}, at t = {:.6g}", who, column(curve_.time)[invalid_node_]));
}

// The ends are left out, so that a switch at a visit time costs nothing.
Bounds Quadrature::hazard_bounds(double start, double stop) {
  column_bounds_[code_.column(curve_.time, 0)] = {std::nextafter(start, stop),
                                                  std::nextafter(stop, start)};
  find_bounds(code_.program, code_.coefficients, column_bounds_, temporary_bounds_);
  return column_bounds_[code_.column(curve_.hazard, 0)];
}

// Uses the nodes that were evaluated last.
HazardPanel Quadrature::fit_power_law(double start, double stop) const {
  const double* times = column(curve_.time);
  const double* hazards = column(curve_.hazard);
  const double middle = times[kMiddle] - start;
  const auto log_time = [&](std::size_t i) {
    return evaluate(Op::log, (times[i] - start) / middle);
  };
  const auto log_hazard = [&](std::size_t i) {
    return evaluate(Op::log, hazards[i] / hazards[kMiddle]);
  };
  const double power = 1 + log_hazard(0) / log_time(0);
  double misfit = 0;
  for (const std::size_t i : {2, 4, 11, 14}) {
    misfit += std::abs(log_hazard(i) - (power - 1) * log_time(i));
  }
  const double value =
      hazards[kMiddle] * middle * evaluate(Op::power, (stop - start) / middle, power) / power;
  // A small power is found less well than the fit suggests.
  const double error = value * (misfit + 1e-15) * (1 + 1 / power);
  return {.start = start,
          .stop = stop,
          .value = value,
          .error = power > 0 && error >= 0 ? error : HUGE_VAL,
          .power = power};
}

std::optional<HazardPanel> Quadrature::measure(double start, double stop, bool is_first) {
  const double* hazards = hazards_at_nodes(start, stop);
  if (hazards == nullptr) return {};
  const double width = stop - start;
  HazardPanel panel{start, stop, weighted(kKronrod, hazards, width)};
  panel.error = std::abs(panel.value - weighted(kGauss, hazards, width));
  Bounds range = hazard_bounds(start, stop);
  if (is_first && !range.switches && (panel.error > kPrecise * panel.value || range.steep)) {
    if (const HazardPanel law = fit_power_law(start, stop); law.error < panel.error) panel = law;
    // A power written as exp(a*log(t)) is steep at the start without hiding anything.
    if (range.steep && panel.power != 0) range = hazard_bounds(start + width / 1000, stop);
  }
  if (range.switches || range.steep) {
    const double hidden = (range.high - std::max(range.low, 0.0)) * width;
    panel.error = std::isnan(hidden) ? HUGE_VAL : std::max(panel.error, hidden);
    panel.is_smooth = false;
  }
  // A finite error keeps the running sum of errors a number.
  panel.error = std::min(panel.error, 1e200);
  return panel;
}

Quadrature::Result Quadrature::integrate(double start, double stop, const Effort& effort) {
  using Kind = Trouble::Kind;
  const auto failure = [](Kind kind, double from, double to) {
    return Result{.trouble = Trouble{.kind = kind, .start = from, .stop = to}};
  };
  panels_.clear();
  const std::optional<HazardPanel> whole = measure(start, stop, true);
  if (!whole) return failure(Kind::invalid_value, start, stop);
  panels_.push_back(*whole);
  double unresolved = 0;
  HazardPanel narrowest = *whole;
  std::size_t noisy_splits = 0;
  std::size_t rough_splits = 0;
  // The sums are made afresh whenever the panels have grown by an eighth, which costs little and
  // cannot drift.
  for (std::size_t next_look = 1;; next_look += next_look / 8 + 1) {
    double total = 0;
    double error = 0;
    for (const HazardPanel& panel : panels_) {
      total += panel.value;
      error += panel.error;
    }
    if (error <= effort.tolerance * total) {
      if (unresolved <= kMostUnresolved * total && std::isfinite(total)) return {.value = total};
      return failure(Kind::infinite, narrowest.start, narrowest.stop);
    }
    const HazardPanel& largest = panels_.front();
    if (!(largest.error > 0)) return failure(Kind::infinite, start, stop);
    // Each feature that made a panel rough may take a few more splits to resolve.
    if (noisy_splits > effort.noisy_splits + 2 * rough_splits) {
      return failure(Kind::noise, largest.start, largest.stop);
    }
    if (panels_.size() > effort.panels) {
      return failure(Kind::too_many_switches, largest.start, largest.stop);
    }
    while (panels_.size() <= next_look && panels_.front().error > 0) {
      std::ranges::pop_heap(panels_, has_smaller_error);
      const HazardPanel worst = panels_.back();
      const double middle = worst.start + (worst.stop - worst.start) / 2;
      if (worst.stop - worst.start <= std::max(1e-15 * std::abs(middle), 1e-290)) {
        if (unresolved == 0 || worst.value > narrowest.value) narrowest = worst;
        unresolved += worst.value;
        panels_.back().error = 0;
      } else {
        const auto left = measure(worst.start, middle, worst.start == start);
        if (!left) return failure(Kind::invalid_value, worst.start, middle);
        const auto right = measure(middle, worst.stop, false);
        if (!right) return failure(Kind::invalid_value, middle, worst.stop);
        noisy_splits += shows_noise(worst, *left, *right) ? 1 : 0;
        rough_splits += worst.is_smooth ? 0 : 1;
        panels_.back() = *left;
        std::ranges::push_heap(panels_, has_smaller_error);
        panels_.push_back(*right);
      }
      std::ranges::push_heap(panels_, has_smaller_error);
    }
  }
}

double Quadrature::rough_integral(double start, double stop) {
  const double* hazards = hazards_at_nodes(start, stop);
  return hazards != nullptr ? weighted(kKronrod, hazards, stop - start) : NAN;
}

double Quadrature::integral_until(const HazardPanel& panel, double time) {
  if (time <= panel.start) return 0;
  if (time >= panel.stop) return panel.value;
  if (panel.power == 0) return rough_integral(panel.start, time);
  return panel.value *
         evaluate(Op::power, (time - panel.start) / (panel.stop - panel.start), panel.power);
}

// Newton's method, kept inside a bracket.
double Quadrature::time_of(const HazardPanel& panel, double cumulative) {
  const double share = cumulative / panel.value;
  const double width = panel.stop - panel.start;
  if (panel.power != 0) return panel.start + width * evaluate(Op::power, share, 1 / panel.power);
  double low = panel.start;
  double high = panel.stop;
  double time = low + width * share;
  for (int i = 0; i < 100 && time > low && time < high; ++i) {
    const double* hazards = hazards_at_nodes(panel.start, time);
    if (hazards == nullptr) return NAN;
    const double excess = weighted(kKronrod, hazards, time - panel.start) - cumulative;
    if (std::abs(excess) <= kPrecise * cumulative) break;
    (excess > 0 ? high : low) = time;
    time -= excess / hazards[kPoints - 1];
    if (!(time > low && time < high)) time = low + (high - low) / 2;
  }
  return time;
}

}  // namespace msmsim
