#include "host/fit/regression/linear.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/fit/data/design.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {

LinearRegression::LinearRegression(const Panel& panel, const Terms& terms, Rows rows)
    : ResponseModel(panel),
      responses_(panel.values(terms.response->status, rows)),
      scale_(normalise(responses_)) {
  rows_ = std::move(rows);
  const Design design(terms, panel, rows_, Intercept::column);
  names_ = design.names();
  values_.resize(stride() * names_.size());
  sizes_.resize(names_.size());
  const Design::Cells cells = design.cells(rows_);
  for (std::size_t index = 0; index < names_.size(); ++index) {
    Vector values = design.column(index, rows_, cells);
    basis_.add_column(normalise(values));
    LinearRegression::replace_column(index, std::move(values));
  }
  condition_columns();
}

Vector LinearRegression::column(std::size_t index) const {
  return {start_of(index), start_of(index) + rows_.size()};
}

void LinearRegression::replace_column(std::size_t index, Vector values) {
  values.resize(rows_.size());
  std::ranges::copy(values, values_.begin() + index * stride());
  sizes_[index] = largest_size(values);
}

Vector LinearRegression::residuals(const Vector& coefficients) const {
  Vector left = responses_;
  for (std::size_t j = 0; j < coefficients.size(); ++j) {
    const double* x = start_of(j);
    for (std::size_t i = 0; i < left.size(); ++i) left[i] -= coefficients[j] * x[i];
  }
  return left;
}

Regression::SlopesAt LinearRegression::slopes_under(const Weighting& weighting) const {
  const std::size_t size = names_.size();
  Vector counts(stride());
  for (std::size_t i = 0; i < rows_.size(); ++i)
    counts[i] = weighting.copies[panel_.owner(rows_[i])];
  Slopes moments(size);
  for (std::size_t j = 0; j < size; ++j) {
    checkpoint();
    cpu::add_products(counts.data(), start_of(j), all_columns(), &moments.information(j, 0));
    moments.magnitudes[j] = moments.information(j, j);
  }
  return [this, counts = std::move(counts), moments = std::move(moments)](const Vector& at) {
    Vector weighted = residuals(at);
    weighted.resize(stride());
    for (std::size_t i = 0; i < weighted.size(); ++i) weighted[i] *= counts[i];
    Slopes slopes = moments;
    cpu::add_products(weighted.data(), nullptr, all_columns(), slopes.score.data());
    return slopes;
  };
}

Matrix LinearRegression::information(const Weighting& weighting, const Vector& coefficients,
                                     Meat* /*meat*/) const {
  return slopes_under(weighting)(coefficients).information;
}

void LinearRegression::scale_by_chances(const Maximum& fitted, const Vector& copies,
                                        Scaling scaling, Vector& ratios) const {
  constexpr double kRounding = 1e-13;
  const Vector left = residuals(fitted.coefficients);
  double squares = 0;
  double freedom = static_cast<double>(fitted.aliased.size()) - static_cast<double>(names_.size());
  for (std::size_t i = 0; i < left.size(); ++i) {
    const double count = copies[panel_.owner(rows_[i])];
    squares += count * left[i] * left[i];
    freedom += count;
  }
  const double spread = freedom > 0 ? std::sqrt(squares / freedom) : 0;
  const double peak =
      spread > kRounding ? scale_ / (spread * std::sqrt(2 * std::numbers::pi)) : NAN;
  for (std::size_t i = 0; i < left.size(); ++i) {
    const double z = left[i] / spread;
    const double density = peak * evaluate(Op::exp, -0.5 * z * z);
    ratios[rows_[i]] *= scaling == Scaling::divide ? 1 / density : density;
  }
}

}  // namespace msmsim
