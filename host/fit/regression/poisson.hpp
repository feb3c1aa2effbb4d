// Poisson regression with a log link. The responses need not be whole numbers.
#pragma once
#include "host/fit/regression/dense.hpp"

namespace msmsim {

class PoissonRegression : public DenseRegression<Regression> {
 public:
  PoissonRegression(const Panel& panel, const Terms& terms, Rows rows);

  Matrix information(const Weighting& weighting, const Vector& coefficients,
                     Meat* meat) const override;

 private:
  SlopesAt slopes_under(const Weighting& weighting) const override;
  Vector cold_start(const Weighting& weighting) const override;
  Slopes slopes_at(const Vector& coefficients, const Vector& weights, Meat* meat) const;
};

}  // namespace msmsim
