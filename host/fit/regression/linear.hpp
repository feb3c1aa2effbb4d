// Least squares, for the density of a continuous treatment.
#pragma once
#include "host/fit/plan/terms.hpp"
#include "host/fit/regression/regression.hpp"

namespace msmsim {

class LinearRegression : public ResponseModel {
 public:
  LinearRegression(const Panel& panel, const Terms& terms, Rows rows);

  // At a residual variance of 1. It gives no scores to `meat`.
  Matrix information(const Weighting& weighting, const Vector& coefficients,
                     Meat* meat) const override;
  // The density is normal, with the residual standard error of R's lm. It is NaN if that is 0.
  void scale_by_chances(const Maximum& fitted, const Vector& copies, Scaling scaling,
                        Vector& ratios) const override;

 private:
  SlopesAt slopes_under(const Weighting& weighting) const override;
  Vector column(std::size_t index) const override;
  void replace_column(std::size_t index, Vector values) override;

  const double* start_of(std::size_t column) const { return &values_[column * stride()]; }
  Vector residuals(const Vector& coefficients) const;

  Vector responses_;  // times the scale, as Newton's method takes a unit for a large step
  double scale_;
};

}  // namespace msmsim
