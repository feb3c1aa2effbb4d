#include "host/sample/hazards/individual_link.hpp"

#include "host/compile/gaussian.hpp"
#include "host/sample/hazards/hazard.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {
namespace {

// A function at both ends of a stretch, and in its middle.
struct SimpsonPanel {
  double from, to, first, middle, last;

  double integral() const { return (to - from) * (first + 4 * middle + last) / 6; }
};

// Simpson's rule, halved until it settles.
template <class Function>
double integrate(const Function& function, const SimpsonPanel& whole, double tolerance) {
  const double middle = (whole.from + whole.to) / 2;
  const SimpsonPanel left{whole.from, middle, whole.first, function((whole.from + middle) / 2),
                          whole.middle};
  const SimpsonPanel right{middle, whole.to, whole.middle, function((middle + whole.to) / 2),
                           whole.last};
  const double sum = left.integral() + right.integral();
  if (!(std::abs(sum - whole.integral()) > tolerance) || whole.to - whole.from < 1e-14) return sum;
  return integrate(function, left, tolerance) + integrate(function, right, tolerance);
}

}  // namespace

CopulaOf<double> IndividualLink::copula(double dependence, double level) const {
  if (dependence != last_dependence_) {
    last_dependence_ = dependence;
    const double size = std::abs(dependence);
    if (last_.family == CopulaFamily::gaussian) {
      last_.strength = size;
      // A finite slope at rho = -1 keeps 0 * slope from being NaN.
      last_.sharpness = 1 / std::max(noise_scale(dependence), 1e-20);
    } else {
      last_.strength =
          theta_of_tau(last_.family, is_tau_ ? size : bisect(rho_of_tau<double>, size, 1));
    }
  }
  return {.level = level,
          .strength = last_.strength,
          .sharpness = last_.sharpness,
          .family = last_.family};
}

double IndividualLink::level(double probability) const {
  return scalar::copula_level(last_.family, probability);
}

Copula IndividualLink::for_matches(double dependence, double level) const {
  const CopulaOf<double> exact = copula(dependence, level);
  return {.level = static_cast<float>(exact.level),
          .strength = static_cast<float>(exact.strength),
          .sharpness = static_cast<float>(exact.sharpness),
          .family = exact.family};
}

double IndividualLink::chance_by_copula(double dependence, double probability,
                                        double quantile) const {
  return scalar::failure_chance<double>(copula(dependence, level(probability)),
                                        std::min(quantile, 1 - quantile), quantile < 0.5)
      .raw;
}

Stakes IndividualLink::draw_stakes(double probability, double dependence, double level,
                                   double tail) const {
  const scalar::Lanes<double> drawn = tail;
  if (kind() != FailureLink::Kind::solved_copula) {
    return {
        .probability = probability, .dependence = dependence, .threshold = scalar::unit(drawn).raw};
  }
  const double noise = noise_scale(dependence) * scalar::standard_normal(drawn).raw;
  return {.probability = probability,
          .dependence = dependence,
          .noise = noise,
          .threshold = failure_threshold(dependence, noise, level)};
}

double IndividualLink::chance(const Rank& rank, const Stakes& stakes) const {
  if (kind() == FailureLink::Kind::odds_ratios) {
    return link_.chance_by_odds(rank, stakes.score, stakes.probability);
  }
  return chance_by_copula(stakes.dependence, among_event_free(stakes.probability, rank.risk_ratio),
                          rank.quantile);
}

double IndividualLink::mean_chance(const Rank& rank, const Stakes& stakes,
                                   double probability) const {
  if (probability == 0) return 0;
  if (kind() == FailureLink::Kind::odds_ratios)
    return chance(rank, stakes) * (probability / stakes.probability);
  const double mean = among_event_free(probability, rank.risk_ratio);
  // The rooms are rounded to single precision.
  constexpr double kRounding = 1e-7;
  const double lowest = rank.quantile - rank.room_below;
  const double highest = rank.quantile + rank.room_above;
  const double from = lowest < kRounding * rank.room_below ? 0 : lowest;
  const double to = 1 - highest < kRounding * rank.room_above ? 1 : highest;
  if (from == 0 && to == 1) return mean;
  const CopulaOf<double> link = copula(stakes.dependence, level(mean));
  const auto chance_at = [&](double quantile) {
    return scalar::failure_chance<double>(link, std::min(quantile, 1 - quantile), quantile < 0.5)
        .raw;
  };
  if (!(from < to)) return chance_at(rank.quantile);
  const SimpsonPanel whole{from, to, chance_at(from), chance_at((from + to) / 2), chance_at(to)};
  // The chance rises with the quantile, so the upper half gives at least this much. No stretch
  // gives more than the mean.
  const double scale = std::clamp(whole.middle * (to - from) / 2, 1e-4 * mean * (to - from), mean);
  return std::min(integrate(chance_at, whole, 1e-5 * scale) / (to - from), 1.0);
}

double IndividualLink::cumulative_hazard(const Rank& rank, const Stakes& stakes) const {
  if (kind() == FailureLink::Kind::odds_ratios) {
    // A uniform that fell below the individual's chance is uniform below it.
    return cumulative_hazard_of(stakes.probability * stakes.threshold / chance(rank, stakes));
  }
  if (kind() == FailureLink::Kind::copula) {
    // The chance is the distribution function of the failure's own uniform, given the quantile.
    const double uniform = bisect(
        [&](double value) { return chance_by_copula(stakes.dependence, value, rank.quantile); },
        stakes.threshold, among_event_free(stakes.probability, rank.risk_ratio));
    return cumulative_hazard_of(uniform / rank.risk_ratio);
  }
  const double probit = evaluate(Op::qnorm, std::clamp(rank.quantile, 1e-300, 1 - 0x1p-53));
  const double latent = stakes.dependence * probit + stakes.noise;
  return latent < 0 ? cumulative_hazard_of(evaluate(Op::pnorm, latent))
                    : -evaluate(Op::log, evaluate(Op::pnorm, -latent));
}

}  // namespace msmsim
