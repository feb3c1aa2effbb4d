// Least squares: for an endpoint, and for the density of a continuous treatment.
#pragma once
#include "host/fit/regression/dense.hpp"

namespace msmsim {

class LinearRegression : public DenseRegression<ResponseModel> {
 public:
  LinearRegression(const Panel& panel, const Terms& terms, Rows rows);

  // At a residual variance of 1.
  Matrix information(const Weighting& weighting, const Vector& coefficients,
                     Meat* meat) const override;
  double dispersion(const Vector& coefficients) const override;
  // The density is normal, with the residual standard error of R's lm. It is NaN if that is 0.
  void scale_by_chances(const Maximum& fitted, const Vector& copies, Scaling scaling,
                        Vector& ratios) const override;

 private:
  SlopesAt slopes_under(const Weighting& weighting) const override;
  Vector residuals(const Vector& coefficients) const {
    return with_predictors(responses_, -1, coefficients);
  }
  Vector weighted_residuals(const Vector& coefficients, const Vector& weights) const;

  double scale_;  // of the responses, as Newton's method takes a unit for a large step
};

}  // namespace msmsim
