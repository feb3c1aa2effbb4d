#include "host/fit/regression/basis.hpp"

#include <algorithm>
#include <cmath>

namespace msmsim {

void Basis::add_column(double scale) {
  shares_.push_back({{.fitted = scales_.size(), .factor = 1}});
  scales_.push_back(scale);
}

void Basis::note_scale_of_response(double scale) {
  for (double& own : scales_) own /= scale;
}

void Basis::note_residual(std::size_t column, const Vector& factors, double scale) {
  for (std::vector<Share>& shares : shares_) {
    double lost = 0;
    for (const auto [fitted, factor] : shares) {
      if (fitted < column) lost += factor * factors[fitted];
    }
    // Columns are replaced in order, so any share of this one is the last.
    if (lost != 0 && shares.back().fitted != column) shares.push_back({column, 0});
    if (shares.back().fitted == column) {
      shares.back().factor = (shares.back().factor - lost) * scale;
    }
  }
}

Vector Basis::coefficients(const Vector& fitted) const {
  Vector values(fitted.size());
  for (std::size_t j = 0; j < values.size(); ++j) {
    for (const Share& share : shares_[j]) values[j] += share.factor * fitted[share.fitted];
    values[j] *= scales_[j];
  }
  return values;
}

Vector Basis::standard_errors(const Matrix& covariance) const {
  Vector errors(covariance.size);
  for (std::size_t j = 0; j < errors.size(); ++j) {
    double variance = 0;
    for (const Share& a : shares_[j]) {
      for (const Share& b : shares_[j]) {
        variance += a.factor * b.factor * covariance(a.fitted, b.fitted);
      }
    }
    errors[j] = scales_[j] * std::sqrt(variance);
  }
  return errors;
}

void Basis::translate_separation(Maximum& maximum, const Vector& sizes) const {
  if (maximum.status != Maximum::Status::separated) return;
  const auto is_among = [](const std::vector<std::size_t>& list, const Share& share) {
    return std::ranges::binary_search(list, share.fitted);
  };
  std::vector<std::size_t> diverging;
  std::vector<std::size_t> undetermined;
  for (std::size_t j = 0; j < shares_.size(); ++j) {
    double step = 0;
    bool is_open = false;
    for (const Share& share : shares_[j]) {
      if (is_among(maximum.diverging, share))
        step += share.factor * maximum.last_step[share.fitted];
      is_open |= is_among(maximum.undetermined, share);
    }
    if (std::abs(step / shares_[j][0].factor) * sizes[j] >= kStillMoving) diverging.push_back(j);
    if (is_open) undetermined.push_back(j);
  }
  maximum.diverging = std::move(diverging);
  maximum.undetermined = std::move(undetermined);
}

double largest_size(const Vector& values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

double normalise(Vector& values) {
  constexpr int kLargestExponent = 1000;
  const double largest = largest_size(values);
  if (largest == 0) return 1;
  const double scale = std::ldexp(1, std::min(-std::ilogb(largest), kLargestExponent));
  for (double& value : values) value *= scale;
  return scale;
}

}  // namespace msmsim
