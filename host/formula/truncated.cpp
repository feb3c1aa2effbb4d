// Draws with lower and upper. kernels/lanes/truncated.inl has their samplers.
#include <array>
#include <cmath>

#include "host/formula/distributions.hpp"

namespace msmsim {
namespace {

struct Limits {
  Value lower, upper;

  explicit Limits(std::span<const Value> arguments)
      : lower(arguments.end()[-2].apply(Op::need_order, arguments.back())),
        upper(arguments.back()) {}

  static Limits of_positive(std::span<const Value> arguments) {
    const Value least = arguments.end()[-2].apply(Op::max, arguments[0].constant(0));
    return Limits(std::array{least, arguments.back()});
  }
  // Rounding must not carry a draw over a limit.
  Value nearest_to(Value x) const { return x.apply(Op::max, lower).apply(Op::min, upper); }
  // The density within them, 0 outside, and the chance 1 where they meet.
  Value confine(Value x, Value density) const {
    return select(x.equals(nearest_to(x)), select(lower.equals(upper), x.constant(1), density),
                  x.constant(0));
  }
};

// A normal, in standard deviations from its most likely value between the limits.
struct NormalFromPeak {
  Limits limits;
  Value sd, anchor;
  Value peak, lower, upper;

  explicit NormalFromPeak(std::span<const Value> a)
      : limits(a),
        sd(a[1].apply(Op::need_positive)),
        anchor(limits.nearest_to(a[0])),
        peak((anchor - a[0]) / sd),
        lower((limits.lower - anchor) / sd),
        upper((limits.upper - anchor) / sd) {}

  Value relative_density(Value t) const { return (0 - t * (peak + t * 0.5)).apply(Op::exp); }

  // The integral of that from t outwards, by Mills's ratio.
  Value area_beyond(Value t) const {
    constexpr double kRootTwoPi = 2.5066282746310005;
    const Value z = (peak + t).apply(Op::abs);
    const Value s = z.constant(1) / (z * z);
    const Value series = (1 - s * (1 - s * 3 * (1 - s * 5 * (1 - s * 7 * (1 - s * 9))))) / z;
    const Value direct = (0 - z).apply(Op::pnorm) * (z * z * 0.5).apply(Op::exp) * kRootTwoPi;
    return relative_density(t) * select(z < z.constant(30), direct, series);
  }
};

Value normal_within(const DrawSite& site, std::span<const Value> a) {
  const NormalFromPeak normal(a);
  const Value t = site.draw(Op::normal_within, normal.peak, normal.lower, normal.upper);
  return normal.limits.nearest_to(normal.anchor + normal.sd * t);
}

Value density_of_normal_within(Value x, std::span<const Value> a) {
  const NormalFromPeak normal(a);
  const Value area = normal.area_beyond(x.constant(0)) * 2 - normal.area_beyond(normal.lower) -
                     normal.area_beyond(normal.upper);
  return normal.limits.confine(
      x, normal.relative_density((x - normal.anchor) / normal.sd) / (area * normal.sd));
}

std::array<Value, 4> on_log_scale(std::span<const Value> a) {
  const Limits limits = Limits::of_positive(a);
  return {a[0], a[1], limits.lower.apply(Op::log), limits.upper.apply(Op::log)};
}

Value lognormal_within(const DrawSite& site, std::span<const Value> a) {
  return Limits::of_positive(a).nearest_to(normal_within(site, on_log_scale(a)).apply(Op::exp));
}

Value density_of_lognormal_within(Value x, std::span<const Value> a) {
  return Limits::of_positive(a).confine(
      x, density_of_normal_within(x.apply(Op::log), on_log_scale(a)) / x);
}

Value gamma_within(const DrawSite& site, std::span<const Value> a) {
  const Limits limits = Limits::of_positive(a);
  const Value rate = a[1].apply(Op::need_positive);
  const Value standard = site.draw(Op::gamma_within, a[0].apply(Op::need_positive),
                                   limits.lower * rate, limits.upper * rate);
  return limits.nearest_to(standard / rate);
}

// It has no memory, so the lower limit only shifts it.
Value exponential_within(const DrawSite& site, std::span<const Value> a) {
  const Limits limits = Limits::of_positive(a);
  const std::array excess{a[0].constant(1), a[0], a[0].constant(0), limits.upper - limits.lower};
  return limits.nearest_to(limits.lower + gamma_within(site, excess));
}

Value density_of_exponential_within(Value x, std::span<const Value> a) {
  const Limits limits = Limits::of_positive(a);
  const Value share = 0 - (a[0] * (limits.lower - limits.upper)).apply(Op::expm1);
  return limits.confine(x, a[0] * (a[0] * (limits.lower - x)).apply(Op::exp) / share);
}

}  // namespace

const Truncation kTruncatedNormal{normal_within, density_of_normal_within};
const Truncation kTruncatedLognormal{lognormal_within, density_of_lognormal_within};
const Truncation kTruncatedGamma{gamma_within};
const Truncation kTruncatedExponential{exponential_within, density_of_exponential_within};

}  // namespace msmsim
