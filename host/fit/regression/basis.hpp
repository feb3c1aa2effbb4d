// The columns that a regression is fitted on, in terms of those that the user wrote.
//
// Newton's method squares the columns, so it loses a column such as a date, which differs from a
// multiple of the intercept only in its last digits. Such a column is replaced by what the earlier
// columns leave of it, and every column is scaled to a size near 1. The model is the same, and this
// class turns its coefficients back.
#pragma once
#include <cstddef>
#include <vector>

#include "host/fit/regression/newton.hpp"

namespace msmsim {

class Basis {
 public:
  // The next column is the user's times this power of two.
  void add_column(double scale);
  // The response is the user's times this power of two.
  void note_scale_of_response(double scale);
  // The column has lost each earlier one times its factor, and has then been multiplied by `scale`.
  void note_residual(std::size_t column, const Vector& factors, double scale);

  // The user's coefficients, from those that were fitted.
  Vector coefficients(const Vector& fitted) const;
  // Their standard errors, from the covariance of those that were fitted.
  Vector standard_errors(const Matrix& covariance) const;
  // Says of the user's coefficients what `maximum` says of the fitted ones. `sizes` are as for
  // maximise().
  void translate_separation(Maximum& maximum, const Vector& sizes) const;

 private:
  struct Share {
    std::size_t fitted;
    double factor;
  };

  // Each of the user's coefficients is its scale times a sum of shares, of which its own is first.
  Vector scales_;
  std::vector<std::vector<Share>> shares_;
};

double largest_size(const Vector& values);

// Multiplies the values by the power of two that puts the largest from 1 to 2, and returns it.
double normalise(Vector& values);

}  // namespace msmsim
