#include "host/run/integrator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/run/fault.hpp"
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

constexpr double kTolerance = 1e-9;
constexpr double kPromised = 1e-6;
constexpr std::size_t kMostPanels = 100'000;

double weighted(const double* weights, const double* values, double width) {
  double sum = weights[kMiddle] * values[kMiddle];
  for (std::size_t i = 0; i < kMiddle; ++i) {
    sum += weights[i] * (values[i] + values[kPoints - 1 - i]);
  }
  return sum * width / 2;
}

}  // namespace

Integrator::Integrator(const Curve& curve) : curve_(curve), enclosures_(curve.code.columns_for(1)) {
  state_.reserve(curve.code.columns_for(1) * kLanes);
  temporaries_.reserve(curve.code.program.temporaries * cpu::kTileLanes);
  faults_.reserve(kLanes);
}

double* Integrator::column(Series series) const {
  return state_.data() + curve_.code.column(series, 0) * kLanes;
}

void Integrator::set_inputs(const std::function<double(Series)>& value_of,
                            std::function<std::string()> who) {
  who_ = std::move(who);
  for (const auto& [of_path, own] : curve_.inputs) {
    const double value = value_of(of_path);
    std::fill_n(column(own), kLanes, value);
    enclosures_[curve_.code.column(own, 0)] = {value, value};
  }
}

// The hazard at the panel's nodes, in order of time.
const double* Integrator::evaluate(double start, double stop) {
  double* times = column(curve_.time);
  const double half = (stop - start) / 2;
  for (std::size_t i = 0; i <= kMiddle; ++i) {
    // Rounding must not put a node on an end, where a hazard may be infinite.
    times[i] = std::max(start + half * (1 - kNodes[i]), std::nextafter(start, stop));
    times[kPoints - 1 - i] = std::max(stop - half * (1 - kNodes[i]), times[i]);
  }
  times[kPoints] = times[kMiddle];
  const cpu::Tile tile{.program = &curve_.code.program,
                       .coefficients = curve_.code.coefficients.data(),
                       .temporaries = temporaries_.data(),
                       .state = state_.data(),
                       .column_bytes = kLanes * sizeof(double),
                       .count = kPoints,
                       .faults = faults_.data()};
  if (cpu::execute(tile.program->at(0), tile)) return column(curve_.hazard);
  const std::size_t lane = std::find(tile.faults, tile.faults + kPoints, 1) - tile.faults;
  std::fill_n(tile.faults, kPoints, 0);
  explain_fault(tile.program->at(0), tile, lane, curve_.code.origins,
                fmt::format("{}, at t = {:.6g}", who_(), times[lane]));
}

// The ends are left out, so that a switch at a visit time costs nothing.
Enclosure Integrator::enclosure(double start, double stop) {
  enclosures_[curve_.code.column(curve_.time, 0)] = {std::nextafter(start, stop),
                                                     std::nextafter(stop, start)};
  enclose(curve_.code.program, curve_.code.coefficients, enclosures_, temporary_enclosures_);
  return enclosures_[curve_.code.column(curve_.hazard, 0)];
}

// Uses the nodes that were evaluated last.
Integrator::Panel Integrator::fit_power_law(double start, double stop) const {
  const double* times = column(curve_.time);
  const double* hazards = column(curve_.hazard);
  const double middle = times[kMiddle] - start;
  const auto log_time = [&](std::size_t i) {
    return msmsim::evaluate(Op::log, (times[i] - start) / middle);
  };
  const auto log_hazard = [&](std::size_t i) {
    return msmsim::evaluate(Op::log, hazards[i] / hazards[kMiddle]);
  };
  const double power = 1 + log_hazard(0) / log_time(0);
  double misfit = 0;
  for (const std::size_t i : {2, 4, 11, 14}) {
    misfit += std::abs(log_hazard(i) - (power - 1) * log_time(i));
  }
  const double value = hazards[kMiddle] * middle *
                       msmsim::evaluate(Op::power, (stop - start) / middle, power) / power;
  // A small power is found less well than the fit suggests.
  const double error = value * (misfit + 1e-15) * (1 + 1 / power);
  return {start, stop, value, power > 0 && error >= 0 ? error : HUGE_VAL, power};
}

Integrator::Panel Integrator::measure(double start, double stop, bool is_first) {
  const double* hazards = evaluate(start, stop);
  const double width = stop - start;
  Panel panel{start, stop, weighted(kKronrod, hazards, width)};
  panel.error = std::abs(panel.value - weighted(kGauss, hazards, width));
  Enclosure range = enclosure(start, stop);
  if (is_first && !range.switches && (panel.error > kTolerance * panel.value || range.steep)) {
    if (const Panel law = fit_power_law(start, stop); law.error < panel.error) panel = law;
    // A power written as exp(a*log(t)) is steep at the start without hiding anything.
    if (range.steep && panel.power != 0) range = enclosure(start + width / 1000, stop);
  }
  if (range.switches || range.steep) {
    const double hidden = (range.high - std::max(range.low, 0.0)) * width;
    panel.error = std::isnan(hidden) ? HUGE_VAL : std::max(panel.error, hidden);
  }
  // A finite error keeps the running sum of errors a number.
  panel.error = std::min(panel.error, 1e200);
  return panel;
}

double Integrator::integrate(double start, double stop) {
  const auto better = [](const Panel& a, const Panel& b) {
    return a.error < b.error || (a.error == b.error && a.start > b.start);
  };
  panels_.assign(1, measure(start, stop, true));
  double unresolved = 0;
  // The sums are made afresh whenever the panels have grown by an eighth, which costs little and
  // cannot drift.
  for (std::size_t next_look = 1;; next_look += next_look / 8 + 1) {
    double total = 0;
    double error = 0;
    for (const Panel& panel : panels_) total += panel.value, error += panel.error;
    if (error <= kTolerance * total) {
      if (!(unresolved <= kPromised * total) || !std::isfinite(total)) give_up(start);
      return total;
    }
    if (panels_.size() > kMostPanels) give_up(panels_.front().start);
    while (panels_.size() <= next_look && panels_.front().error > 0) {
      std::ranges::pop_heap(panels_, better);
      const Panel worst = panels_.back();
      const double middle = worst.start + (worst.stop - worst.start) / 2;
      if (worst.stop - worst.start <= std::max(1e-15 * std::abs(middle), 1e-290)) {
        unresolved += worst.value;
        panels_.back().error = 0;
      } else {
        panels_.back() = measure(worst.start, middle, worst.start == start);
        std::ranges::push_heap(panels_, better);
        panels_.push_back(measure(middle, worst.stop, false));
      }
      std::ranges::push_heap(panels_, better);
    }
  }
}

double Integrator::invert(double cumulative) {
  std::ranges::sort(panels_, {}, &Panel::start);
  double last_at_risk = panels_.back().stop;
  for (const Panel& panel : panels_) {
    if (cumulative < panel.value) return invert_within(panel, cumulative);
    cumulative -= panel.value;
    if (panel.value > 0) last_at_risk = panel.stop;
  }
  return last_at_risk;
}

// Newton's method, kept inside a bracket.
double Integrator::invert_within(const Panel& panel, double cumulative) {
  const double share = cumulative / panel.value;
  const double width = panel.stop - panel.start;
  if (panel.power != 0) {
    return panel.start + width * msmsim::evaluate(Op::power, share, 1 / panel.power);
  }
  double low = panel.start;
  double high = panel.stop;
  double time = low + width * share;
  for (int i = 0; i < 100 && time > low && time < high; ++i) {
    const double* hazards = evaluate(panel.start, time);
    const double excess = weighted(kKronrod, hazards, time - panel.start) - cumulative;
    if (std::abs(excess) <= kTolerance * cumulative) break;
    (excess > 0 ? high : low) = time;
    time -= excess / hazards[kPoints - 1];
    if (!(time > low && time < high)) time = low + (high - low) / 2;
  }
  return time;
}

void Integrator::give_up(double time) const {
  throw InputError(
      curve_.origin.span,
      fmt::format("{} cannot be integrated for {}, near t = {:.6g}", curve_.origin.subject, who_(),
                  time),
      "Its integral must be finite, and it may switch about a thousand times in an interval.");
}

}  // namespace msmsim
