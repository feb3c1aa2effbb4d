#include "host/fit/regression/poisson.hpp"

#include <utility>

#include "kernels/cpu/machine.hpp"
#include "kernels/evaluate.hpp"

namespace msmsim {

PoissonRegression::PoissonRegression(const Panel& panel, const Terms& terms, Rows rows)
    : DenseRegression(panel, terms, std::move(rows)) {
  // The columns are judged with every row counting alike.
  Vector offsets = std::exchange(offsets_, {});
  condition_columns();
  offsets_ = std::move(offsets);
}

Slopes PoissonRegression::slopes_at(const Vector& coefficients, const Vector& weights,
                                    Meat* meat) const {
  Vector means = with_predictors(offsets_, 1, coefficients);
  means.resize(stride() + cpu::kMostDoubles);
  cpu::apply_to_each(Op::exp, {means.data(), rows_.size()});
  Vector curvatures(stride());
  Vector residuals(stride());
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    // One who is not in a resample may have an infinite mean.
    if (weights[i] == 0) continue;
    curvatures[i] = weights[i] * means[i];
    residuals[i] = weights[i] * (responses_[i] - means[i]);
  }
  Slopes slopes = slopes_with(curvatures);
  add_scores(residuals, slopes, meat);
  return slopes;
}

Regression::SlopesAt PoissonRegression::slopes_under(const Weighting& weighting) const {
  return [this, weights = weights_of(weighting)](const Vector& at) {
    return slopes_at(at, weights, nullptr);
  };
}

Matrix PoissonRegression::information(const Weighting& weighting, const Vector& coefficients,
                                      Meat* meat) const {
  return slopes_at(coefficients, weights_of(weighting), meat).information;
}

// Least squares on the logarithms, each of a response that is drawn half way to the mean.
Vector PoissonRegression::cold_start(const Weighting& weighting) const {
  const Vector weights = weights_of(weighting);
  double total = 0;
  double count = 0;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    total += weights[i] * responses_[i];
    count += weights[i];
  }
  Vector logs(stride());
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    logs[i] = weights[i] * (evaluate(Op::log, (responses_[i] + total / count) / 2) -
                            (offsets_.empty() ? 0 : offsets_[i]));
  }
  Slopes squares = slopes_with(weights);
  add_scores(logs, squares);
  return peak_of_quadratic(squares);
}

}  // namespace msmsim
