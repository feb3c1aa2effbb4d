#include "host/tasks/study/power.hpp"

#include <algorithm>
#include <array>
#include <numbers>
#include <set>

#include "host/fit/plan/estimands.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {
namespace {

Rejection side_of_truth(const Performance& row) {
  return row.truth.value > null_value_of(row.term) ? Rejection::above : Rejection::below;
}

// Of one test whose chance of rejecting is pnorm(z).
struct ProbitTerms {
  double if_rejected, if_not, information;  // the first two are scores

  explicit ProbitTerms(double z) {
    z = std::clamp(z, -30.0, 30.0);
    const double density = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
    if_rejected = density / evaluate(Op::pnorm, z);
    if_not = -density / evaluate(Op::pnorm, -z);
    information = -if_rejected * if_not;
  }
};

}  // namespace

Rejections rejections_of(const Performance& row) {
  const auto count = [&](Rejection side) {
    return static_cast<std::size_t>(std::ranges::count(row.rejections, side));
  };
  Rejections found{.tests = row.rejections.size() - count(Rejection::no_interval),
                   .counted = count(Rejection::above) + count(Rejection::below)};
  if (found.tests == 0 || is_of_one_regime(row.term)) return found;
  const double effect = std::abs(row.truth.value - null_value_of(row.term));
  if (std::isnan(effect) || row.truth_varies) {
    found.test_case = TestCase::unknown_truth;
  } else if (effect <= std::max(3 * row.truth.error, 1e-14)) {
    found.test_case = TestCase::null_holds;
  } else {
    found.test_case = TestCase::effect;
    found.wrong_direction = found.counted - count(side_of_truth(row));
    found.counted -= found.wrong_direction;
  }
  return found;
}

PowerCurve::PowerCurve(std::span<const SizedPerformance> sizes) : largest_(sizes.back().n) {
  std::set<double> informative;
  for (const auto& [n, row] : sizes) {
    const Rejections found = rejections_of(*row);
    sizes_.push_back(n);
    powers_.push_back(proportion(found.counted, found.tests).value);
    if (found.counted > 0 && found.counted < found.tests) informative.insert(n);
  }
  if (informative.size() > 1) fit(sizes);
}

void PowerCurve::fit(std::span<const SizedPerformance> sizes) {
  const auto slopes_at = [&](const Vector& at) {
    Slopes slopes(2);
    for (const auto& [n, row] : sizes) {
      const std::array x{1.0, place_of(n)};
      const ProbitTerms terms(at[0] + at[1] * x[1]);
      const Rejections found = rejections_of(*row);
      const auto tests = static_cast<double>(found.tests);
      const auto counted = static_cast<double>(found.counted);
      slopes.information.add_outer(tests * terms.information, x.data(), x.data());
      for (std::size_t j = 0; j < 2; ++j) {
        slopes.score[j] += x[j] * (counted * terms.if_rejected + (tests - counted) * terms.if_not);
        slopes.magnitudes[j] = slopes.information(j, j);
      }
    }
    return slopes;
  };
  const Maximum found = maximise(slopes_at, {0, 0}, {1, 1}, 1e-8);
  if (found.status != Maximum::Status::found || !found.aliased.empty()) return;
  intercept_ = found.coefficients[0];
  slope_ = found.coefficients[1];
  std::vector<std::array<double, 2>> scores;
  for (const auto& [n, row] : sizes) {
    const ProbitTerms terms(intercept_ + slope_ * place_of(n));
    scores.resize(std::max(scores.size(), row->rejections.size()));
    for (std::size_t r = 0; r < row->rejections.size(); ++r) {
      if (row->rejections[r] == Rejection::no_interval) continue;
      const double score =
          row->rejections[r] == side_of_truth(*row) ? terms.if_rejected : terms.if_not;
      scores[r] = {scores[r][0] + score, scores[r][1] + score * place_of(n)};
    }
  }
  Matrix meat(2);
  for (const auto& score : scores) meat.add_outer(1, score.data(), score.data());
  variances_ = covariance(slopes_at(found.coefficients).information, &meat);
}

double PowerCurve::power_at(double n) const {
  return evaluate(Op::pnorm, intercept_ + slope_ * place_of(n));
}

// By Fieller's theorem: the places at which the fitted probit is within 1.96 SEs of the wanted one.
NeededSize PowerCurve::size_for(double power) const {
  constexpr double kSquare = 1.959964 * 1.959964;
  const double gap = evaluate(Op::qnorm, power) - intercept_;
  const double a = is_fitted() ? slope_ * slope_ - kSquare * variances_(1, 1) : NAN;
  if (a > 0 && gap > 0) {
    const double middle = (gap * slope_ + kSquare * variances_(0, 1)) / a;
    const double half = std::sqrt(middle * middle - (gap * gap - kSquare * variances_(0, 0)) / a);
    const auto size_at = [&](double place) { return largest_ * std::max(place, 0.0) * place; };
    return {std::ceil(size_at(gap / slope_)), std::floor(size_at(middle - half)),
            std::ceil(size_at(middle + half))};
  }
  const auto reached =
      std::ranges::find_if(powers_, [&](double seen) { return seen >= power; }) - powers_.begin();
  return {.lower = reached > 0 ? sizes_[reached - 1] : NAN,
          .upper = reached < std::ssize(sizes_) ? sizes_[reached] : NAN};
}

}  // namespace msmsim
