#include "host/sample/hazards/interval_arithmetic.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <numbers>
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
    made = {std::fmin(made.low, value), std::fmax(made.high, value)};
  }
  return made;
}

Bounds corners(Op op, Bounds a, Bounds b) {
  if (b.is_point()) return hull({evaluate(op, a.low, b.low), evaluate(op, a.high, b.low)});
  return hull({evaluate(op, a.low, b.low), evaluate(op, a.low, b.high), evaluate(op, a.high, b.low),
               evaluate(op, a.high, b.high)});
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

Bounds exponential(Bounds range, Bounds exponent) {
  // Fifteen nodes cannot all miss a peak whose exponent varies by less than this.
  constexpr double kWidestExponent = 8;
  constexpr double kNegligible = 1e-15;
  range.steep =
      exponent.high - exponent.low > kWidestExponent && range.high - range.low > kNegligible;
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
    case Op::log_gamma: return kAnything;
    // A check leaves a valid value as it is.
    case Op::need_probability:
    case Op::need_rate:
    case Op::need_weight:
    case Op::need_total:
    case Op::need_correlation:
    case Op::need_level:
    case Op::copy: return a;
#define MSMSIM_CASE(name) case Op::name:
      MSMSIM_DIRECT_DRAWS(MSMSIM_CASE)
      MSMSIM_REJECTION_DRAWS(MSMSIM_CASE)
#undef MSMSIM_CASE
    case Op::linear:
    case Op::narrow:
    case Op::widen:
    case Op::look_up: break;
  }
  throw std::logic_error("a hazard's curve holds an operation that has no bounds");
}

Bounds apply(Op op, Bounds a, Bounds b, Bounds c) {
  if (op == Op::select && (is_true(a) || is_false(a))) return is_true(a) ? b : c;
  if (a.is_point() && b.is_point() && c.is_point()) return point(evaluate(op, a.low, b.low, c.low));
  const Bounds range = bounds_of(op, a, b, c);
  // What is constant hides nothing, whatever went into it.
  if (range.is_point()) return point(range.low);
  return {.low = range.low,
          .high = range.high,
          .switches = range.switches || a.switches || b.switches,
          .steep = range.steep || a.steep || b.steep};
}

}  // namespace

void find_bounds(const Program& program, std::span<const double> coefficients,
                 std::vector<Bounds>& columns, std::vector<Bounds>& temporaries) {
  temporaries.resize(program.temporaries);
  const auto place = [&](Operand operand) -> Bounds& {
    return operand.place() == Place::temporary ? temporaries[operand.index()]
                                               : columns[program.columns[operand.index()]];
  };
  const auto read = [&](Operand operand) {
    if (operand.place() == Place::none) return point(0);
    return operand.place() == Place::coefficient ? point(coefficients[operand.index()])
                                                 : place(operand);
  };
  for (const Instruction& in : program.at(0)) {
    place(in.result) = apply(in.op, read(in.a), read(in.b), read(in.c));
  }
}

}  // namespace msmsim
