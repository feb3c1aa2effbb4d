#include "host/sample/hazards/interval_arithmetic.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <initializer_list>
#include <numbers>
#include <optional>
#include <stdexcept>

#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

constexpr Bounds kAnything{-HUGE_VAL, HUGE_VAL};
constexpr Bounds kEitherTruth{0, 1, true};

Bounds point(double value) { return {value, value}; }

// NaN is left out: where it matters, the quadrature meets it.
Bounds hull(std::initializer_list<double> values) {
  Bounds made = point(NAN);
  for (const double value : values) {
    if (std::isnan(value)) continue;
    made = {made.low < value ? made.low : value, made.high > value ? made.high : value};
  }
  return made;
}

// The commonest operations need no call.
double value_of(Op op, double a, double b, double c = 0) {
  if (op == Op::add) return a + b;
  if (op == Op::subtract) return a - b;
  return op == Op::multiply ? a * b : evaluate(op, a, b, c);
}

Bounds corners(Op op, Bounds a, Bounds b) {
  if (b.is_point()) return hull({value_of(op, a.low, b.low), value_of(op, a.high, b.low)});
  return hull({value_of(op, a.low, b.low), value_of(op, a.low, b.high), value_of(op, a.high, b.low),
               value_of(op, a.high, b.high)});
}

Bounds switching(Bounds range, bool switches = true) {
  range.switches |= switches;
  return range;
}

bool holds_zero(Bounds a) { return a.low <= 0 && a.high >= 0; }
bool is_false(Bounds a) { return a.low == 0 && a.high == 0; }
bool is_true(Bounds a) { return a.low > 0 || a.high < 0; }
bool overlap(Bounds a, Bounds b) { return a.low < b.high && b.low < a.high; }

Bounds verdict(bool surely_true, bool surely_false) {
  return surely_true ? point(1) : surely_false ? point(0) : kEitherTruth;
}

Bounds rising(Op op, Bounds a, double least = -HUGE_VAL, double most = HUGE_VAL) {
  return hull({evaluate(op, std::max(a.low, least)), evaluate(op, std::min(a.high, most))});
}

// Fifteen nodes cannot all miss a peak whose exponent varies by less than this.
bool is_wide(Bounds exponent) { return exponent.high - exponent.low > 8; }

Bounds exponential(Bounds range, Bounds exponent) {
  constexpr double kNegligible = 1e-15;
  range.steep = is_wide(exponent) && range.high - range.low > kNegligible;
  return range;
}

Bounds power(Bounds a, Bounds b) {
  const Bounds ends = corners(Op::power, a, b);
  if (a.low >= 0 || a.high < 0) return exponential(ends, b);
  return b.low > 0 ? hull({ends.low, ends.high, 0}) : kAnything;
}

// `peak` is an angle at which the function is 1.
Bounds wave(Op op, Bounds angle, double peak) {
  constexpr double kTurn = 2 * std::numbers::pi;
  const auto passes = [&](double point) {
    return std::floor((angle.high - point) / kTurn) > std::floor((angle.low - point) / kTurn);
  };
  if (!(angle.high - angle.low <= kTurn)) return {.low = -1, .high = 1, .steep = true};
  const Bounds ends = hull({evaluate(op, angle.low), evaluate(op, angle.high)});
  return {passes(peak + kTurn / 2) ? -1 : ends.low, passes(peak) ? 1 : ends.high};
}

Bounds remainder(Bounds a, Bounds b) {
  const bool one_period = b.is_point() && std::floor(a.low / b.low) == std::floor(a.high / b.low);
  return one_period ? corners(Op::mod, a, b) : switching(hull({0, b.low, b.high}));
}

Bounds bounds_of(Op op, Bounds a, Bounds b, Bounds c) {
  const bool apart = a.high < b.low || b.high < a.low;
  switch (op) {
    case Op::add:
    case Op::subtract:
    case Op::multiply: return corners(op, a, b);
    case Op::divide: return holds_zero(b) ? kAnything : corners(op, a, b);
    case Op::negate: return {-a.high, -a.low};
    case Op::less: return verdict(a.high < b.low, a.low >= b.high);
    case Op::less_equal: return verdict(a.high <= b.low, a.low > b.high);
    case Op::equal: return verdict(false, apart);
    case Op::not_equal: return verdict(apart, false);
    case Op::both: return verdict(is_true(a) && is_true(b), is_false(a) || is_false(b));
    case Op::either: return verdict(is_true(a) || is_true(b), is_false(a) && is_false(b));
    case Op::is_zero: return verdict(false, is_true(a));
    case Op::select: return switching(hull({b.low, b.high, c.low, c.high}));
    case Op::min:
    case Op::max: return switching(corners(op, a, b), overlap(a, b));
    case Op::abs:
      return a.low < 0 && a.high > 0 ? switching(hull({0, -a.low, a.high})) : rising(op, a);
    case Op::floor:
    case Op::round: return switching(rising(op, a));
    case Op::mod: return remainder(a, b);
    case Op::power: return power(a, b);
    case Op::sqrt:
    case Op::log2:
    case Op::log10:
    case Op::log: return rising(op, a, 0);
    case Op::log1p: return rising(op, a, -1);
    case Op::logit:
    case Op::qnorm: return rising(op, a, 0, 1);
    case Op::exp:
    case Op::expm1:
    case Op::expit:
    case Op::pnorm: return exponential(rising(op, a), a);
    case Op::sin: return wave(op, a, std::numbers::pi / 2);
    case Op::cos: return wave(op, a, 0);
    case Op::bad_index: return point(NAN);
    case Op::qnorm_of_tail:
    case Op::log_gamma: return kAnything;
    // A check leaves a valid value as it is.
    case Op::need_probability:
    case Op::need_rate:
    case Op::need_weight:
    case Op::need_total:
    case Op::need_positive:
    case Op::need_order:
    case Op::need_correlation:
    case Op::need_signed_correlation:
    case Op::need_level:
    case Op::copy: return a;
#define MSMSIM_CASE(name) case Op::name:
      MSMSIM_DIRECT_DRAWS(MSMSIM_CASE)
      MSMSIM_REJECTION_DRAWS(MSMSIM_CASE)
#undef MSMSIM_CASE
    case Op::linear:
    case Op::narrow:
    case Op::widen:
    case Op::look_up:
    case Op::place_in_block: break;
  }
  throw std::logic_error("a hazard's curve holds an operation that has no bounds");
}

Bounds checked_bounds_of(Op op, Bounds a, Bounds b, Bounds c) {
  if (op == Op::select && (is_true(a) || is_false(a))) return is_true(a) ? b : c;
  if (a.is_point() && b.is_point() && c.is_point()) return point(value_of(op, a.low, b.low, c.low));
  const Bounds range = bounds_of(op, a, b, c);
  // What is constant hides nothing, whatever went into it.
  if (range.is_point()) return point(range.low);
  return {.low = range.low,
          .high = range.high,
          .switches = range.switches || a.switches || b.switches,
          .steep = range.steep || a.steep || b.steep};
}

// What of an operation decides whether it switches or is steep. One that is not listed as harmless
// is always run.
enum class Watch { nothing, first_operand, second_operand, result };

Watch watch_of(Op op) {
  constexpr Op kHarmless[] = {Op::add,    Op::subtract, Op::multiply, Op::divide,
                              Op::negate, Op::sqrt,     Op::log,      Op::log2,
                              Op::log10,  Op::log1p,    Op::copy,     Op::need_rate};
  constexpr Op kExponential[] = {Op::exp, Op::expm1, Op::expit, Op::pnorm};
  if (std::ranges::count(kHarmless, op) > 0) return Watch::nothing;
  if (std::ranges::count(kExponential, op) > 0) return Watch::first_operand;
  return op == Op::power ? Watch::second_operand : Watch::result;
}

// A power of two beside exp(x), for x within the range of doubles.
double power_of_two_near_exp(double x, int offset) {
  constexpr int kBias = 1023, kFractionBits = 52;
  const auto exponent = static_cast<std::uint64_t>(x * std::numbers::log2e + (kBias + offset));
  return std::bit_cast<double>(exponent << kFractionBits);
}

// Bounds that hold the true ones, for the commonest operations on finite values. They take no call.
std::optional<Bounds> quick_bounds_of(Op op, const Bounds& a, const Bounds& b) {
  constexpr double kLargestExponent = 690;
  if (op == Op::add) return Bounds{a.low + b.low, a.high + b.high};
  if (op == Op::subtract) return Bounds{a.low - b.high, a.high - b.low};
  if (op == Op::multiply && std::isfinite(a.high - a.low + (b.high - b.low))) {
    const auto [low, high] =
        std::minmax({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
    return Bounds{low, high};
  }
  if (op == Op::exp && !is_wide(a) && std::abs(a.low) < kLargestExponent && a.low < a.high) {
    constexpr double kMargin = 1e-9;
    return Bounds{power_of_two_near_exp(a.low - kMargin, 0),
                  power_of_two_near_exp(a.high + kMargin, 1)};
  }
  return {};
}

}  // namespace

IntervalArithmetic::IntervalArithmetic(const Program& program, std::span<const double> coefficients,
                                       std::size_t columns)
    : places_(columns + program.temporaries) {
  const auto place = [&](Operand operand) {
    if (operand.place() == Place::state) return program.columns[operand.index()];
    if (operand.place() == Place::temporary)
      return static_cast<std::uint32_t>(columns + operand.index());
    places_.push_back(point(operand.place() == Place::none ? 0 : coefficients[operand.index()]));
    return static_cast<std::uint32_t>(places_.size() - 1);
  };
  for (const Instruction& in : program.at(0)) {
    steps_.push_back({in.op, place(in.result), place(in.a), place(in.b), place(in.c)});
  }
  std::vector<bool> is_wanted(places_.size());
  for (std::size_t left = steps_.size(); left > 0; --left) {
    Step step = steps_[left - 1];
    const Watch watch = watch_of(step.op);
    step.is_needed = is_wanted[step.result] || watch == Watch::result;
    is_wanted[step.result] = false;
    if (step.is_needed) {
      for (const std::uint32_t operand : {step.a, step.b, step.c}) is_wanted[operand] = true;
    } else if (watch != Watch::nothing) {
      if (watch == Watch::second_operand) step.a = step.b;
      is_wanted[step.a] = true;
    } else {
      continue;
    }
    deciding_steps_.push_back(step);
  }
  std::ranges::reverse(deciding_steps_);
}

Bounds IntervalArithmetic::apply(const Step& step) const {
  return checked_bounds_of(step.op, places_[step.a], places_[step.b], places_[step.c]);
}

void IntervalArithmetic::find_bounds() {
  for (const Step& step : steps_) places_[step.result] = apply(step);
}

bool IntervalArithmetic::may_hide() {
  return std::ranges::any_of(deciding_steps_, [&](const Step& step) {
    if (!step.is_needed) return is_wide(places_[step.a]);
    const std::optional<Bounds> quick = quick_bounds_of(step.op, places_[step.a], places_[step.b]);
    const Bounds& result = places_[step.result] = quick ? *quick : apply(step);
    // Bounds that are not finite may have lost a corner, and say nothing of a shorter stretch.
    return result.switches || result.steep || !std::isfinite(result.high - result.low);
  });
}

}  // namespace msmsim
