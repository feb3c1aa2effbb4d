#include "host/sample/hazards/quadrature.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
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
constexpr std::size_t kPoints = 15, kMiddle = 7, kSlotLanes = 16, kLanes = 2 * kSlotLanes;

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

// std::nextafter(), without its call for the usual times.
double next_towards(double from, double to) {
  if (!(from >= 0 && to >= 0) || std::signbit(from) || from == to) return std::nextafter(from, to);
  const auto bits = std::bit_cast<std::uint64_t>(from);
  return std::bit_cast<double>(from < to ? bits + 1 : bits - 1);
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
    : curve_(curve), code_(code), bounds_(code.program, code.coefficients, code.columns_for(1)) {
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
    bounds_.column(code_.column(own, 0)) = {values[i], values[i]};
  }
}

cpu::Tile Quadrature::tile(std::size_t panels) const {
  return {.program = &code_.program,
          .coefficients = code_.coefficients.data(),
          .temporaries = temporaries_.data(),
          .state = state_.data(),
          .column_bytes = kLanes * sizeof(double),
          .count = panels * kSlotLanes - 1,
          .faults = faults_.data()};
}

// In order of time.
void Quadrature::place_nodes(double start, double stop, std::size_t slot) {
  double* times = column(curve_.time) + slot * kSlotLanes;
  const double half = (stop - start) / 2;
  // Rounding must not put a node on an end, where a hazard may be infinite.
  const double earliest = next_towards(start, stop);
  for (std::size_t i = 0; i <= kMiddle; ++i) {
    times[i] = std::max(start + half * (1 - kNodes[i]), earliest);
    times[kPoints - 1 - i] = std::max(stop - half * (1 - kNodes[i]), times[i]);
  }
  times[kPoints] = times[kMiddle];
}

// False if the hazard is invalid at one of them.
bool Quadrature::evaluate_nodes(std::size_t panels) {
  pacer_.advance(4 * code_.program.code.size());
  if (cpu::execute(code_.program.at(0), tile(panels))) return true;
  invalid_node_ = std::find(faults_.data(), faults_.data() + kLanes, 1) - faults_.data();
  std::fill_n(faults_.data(), kLanes, 0);
  return false;
}

const double* Quadrature::hazards_at_nodes(double start, double stop) {
  place_nodes(start, stop, 0);
  return evaluate_nodes(1) ? column(curve_.hazard) : nullptr;
}

void Quadrature::explain_invalid_value(std::string_view who) {
  explain_fault(code_.program.at(0), tile(1), invalid_node_, code_.origins,
                fmt::format("{}, at t = {:.6g}", who, column(curve_.time)[invalid_node_]));
}

// The ends are left out, so that a switch at a visit time costs nothing.
bool Quadrature::may_hide(double start, double stop) {
  bounds_.column(code_.column(curve_.time, 0)) = {next_towards(start, stop),
                                                  next_towards(stop, start)};
  return bounds_.may_hide();
}

// The range is found only where the hazard may switch or be steep.
Bounds Quadrature::hazard_bounds(double start, double stop) {
  if (!may_hide_ || !may_hide(start, stop)) return {};
  bounds_.find_bounds();
  return bounds_.column(code_.column(curve_.hazard, 0));
}

// Uses the nodes of slot 0.
HazardPanel Quadrature::fit_power_law(double start, double stop) const {
  const double* times = column(curve_.time);
  const double* hazards = column(curve_.hazard);
  const double middle = times[kMiddle] - start;
  constexpr std::size_t kFitted[] = {0, 2, 4, 11, 14};
  constexpr std::size_t kCount = std::size(kFitted);
  double logs[2 * kCount + cpu::kMostDoubles] = {};
  double* log_times = logs;
  double* log_hazards = logs + kCount;
  for (std::size_t i = 0; i < kCount; ++i) {
    log_times[i] = (times[kFitted[i]] - start) / middle;
    log_hazards[i] = hazards[kFitted[i]] / hazards[kMiddle];
  }
  cpu::apply_to_each(Op::log, {logs, 2 * kCount});
  const double power = 1 + log_hazards[0] / log_times[0];
  double misfit = 0;
  for (std::size_t i = 1; i < kCount; ++i) {
    misfit += std::abs(log_hazards[i] - (power - 1) * log_times[i]);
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

HazardPanel Quadrature::measure(double start, double stop, std::size_t slot, bool is_first) {
  const double* hazards = column(curve_.hazard) + slot * kSlotLanes;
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
  if (hazards_at_nodes(start, stop) == nullptr) return failure(Kind::invalid_value, start, stop);
  may_hide_ = may_hide(start, stop);
  panels_.push_back(measure(start, stop, 0, true));
  double unresolved = 0;
  HazardPanel narrowest = panels_[0];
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
        place_nodes(worst.start, middle, 0);
        place_nodes(middle, worst.stop, 1);
        if (!evaluate_nodes(2)) {
          return invalid_node_ < kSlotLanes ? failure(Kind::invalid_value, worst.start, middle)
                                            : failure(Kind::invalid_value, middle, worst.stop);
        }
        const HazardPanel left = measure(worst.start, middle, 0, worst.start == start);
        const HazardPanel right = measure(middle, worst.stop, 1, false);
        noisy_splits += shows_noise(worst, left, right) ? 1 : 0;
        rough_splits += worst.is_smooth ? 0 : 1;
        panels_.back() = left;
        std::ranges::push_heap(panels_, has_smaller_error);
        panels_.push_back(right);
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
