// The multinomial logistic model, for the weights of a treatment with several levels.
#pragma once
#include <vector>

#include "host/fit/regression/dense.hpp"

namespace msmsim {

// It has a coefficient for each column at each level but the most frequent, by level.
class MultinomialRegression : public DenseRegression<ResponseModel> {
 public:
  MultinomialRegression(const Panel& panel, const Terms& terms, Rows rows);

  Maximum fit(const Weighting& weighting, const Vector& start, double tolerance) const override;
  // A weight model has no standard errors, so this leaves `meat` alone.
  Matrix information(const Weighting& weighting, const Vector& coefficients,
                     Meat* meat) const override;
  void scale_by_chances(const Maximum& fitted, const Vector& copies, Scaling scaling,
                        Vector& ratios) const override;

 private:
  SlopesAt slopes_under(const Weighting& weighting) const override;
  // By level, and then row. The last level is the reference.
  std::vector<Vector> chances_at(const Vector& coefficients) const;
  Slopes slopes_at(const Vector& coefficients, const Vector& weights) const;

  std::vector<std::size_t> levels_;  // of each row
  std::size_t free_levels_ = 0;
};

}  // namespace msmsim
