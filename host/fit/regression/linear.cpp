#include "host/fit/regression/linear.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/evaluate.hpp"

namespace msmsim {

LinearRegression::LinearRegression(const Panel& panel, const Terms& terms, Rows rows)
    : DenseRegression(panel, terms, std::move(rows)) {
  for (std::size_t i = 0; i < offsets_.size(); ++i) responses_[i] -= offsets_[i];
  scale_ = normalise(responses_);
  basis_.note_scale_of_response(scale_);
  condition_columns();
}

Vector LinearRegression::weighted_residuals(const Vector& coefficients,
                                            const Vector& weights) const {
  Vector weighted = residuals(coefficients);
  for (std::size_t i = 0; i < weighted.size(); ++i) weighted[i] *= weights[i];
  return weighted;
}

Regression::SlopesAt LinearRegression::slopes_under(const Weighting& weighting) const {
  Vector weights = weights_of(weighting);
  Slopes moments = slopes_with(weights);
  return [this, weights = std::move(weights), moments = std::move(moments)](const Vector& at) {
    Slopes slopes = moments;
    add_scores(weighted_residuals(at, weights), slopes);
    return slopes;
  };
}

Matrix LinearRegression::information(const Weighting& weighting, const Vector& coefficients,
                                     Meat* meat) const {
  const Vector weights = weights_of(weighting);
  Slopes slopes = slopes_with(weights);
  add_scores(weighted_residuals(coefficients, weights), slopes, meat);
  return slopes.information;
}

double LinearRegression::dispersion(const Vector& coefficients) const {
  if (rows_.size() <= names_.size()) return NAN;
  double squares = 0;
  for (const double left : residuals(coefficients)) squares += left * left;
  return squares / static_cast<double>(rows_.size() - names_.size());
}

void LinearRegression::scale_by_chances(const Maximum& fitted, const Vector& copies,
                                        Scaling scaling, Vector& ratios) const {
  constexpr double kRounding = 1e-13;
  const Vector left = residuals(fitted.coefficients);
  double squares = 0;
  double freedom = static_cast<double>(fitted.aliased.size()) - static_cast<double>(names_.size());
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const double count = copies[panel_.owner(rows_[i])];
    squares += count * left[i] * left[i];
    freedom += count;
  }
  const double spread = freedom > 0 ? std::sqrt(squares / freedom) : 0;
  const double peak =
      spread > kRounding ? scale_ / (spread * std::sqrt(2 * std::numbers::pi)) : NAN;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const double z = left[i] / spread;
    const double density = peak * evaluate(Op::exp, -0.5 * z * z);
    ratios[rows_[i]] *= scaling == Scaling::divide ? 1 / density : density;
  }
}

}  // namespace msmsim
