// The loops over rows in which a regression spends its time. Sums are taken in the same order on
// every instruction set, so estimates do not depend on the machine.
//
// Arrays are read and written in whole groups of kGroup values. What lies past `count` must be
// finite, and written arrays are given zeros there.
#pragma once
#include <cstddef>
#include <cstdint>

namespace msmsim::cpu {

constexpr std::size_t kGroup = 8;

// Some rows of a column-major matrix.
struct Columns {
  const double* values;
  std::size_t stride, columns, rows;
};

enum class Curve : std::uint8_t {
  logit,
  cloglog,           // with the observed information
  cloglog_expected,  // with the expected information
};

// out = offset + x * coefficients.
void linear_predictor(const Columns& x, const double* coefficients, double offset, double* out);

// For rows that all had, or all lacked, the event: the first derivative of each one's weighted
// log-likelihood in its linear predictor, and minus the second.
void binary_derivatives(Curve curve, bool event, const double* predictors, const double* weights,
                        std::size_t count, double* slopes, double* curvatures);

// Each of these replaces the linear predictors.
void logistic_chances(bool event, bool inverted, std::size_t count, double* predictors);
void weighted_risks(const double* weights, std::size_t count, double* predictors);

// sums[j] += the sum over the rows of a * b * column j. A null b stands for 1. Here, what lies past
// the rows need only be readable.
void add_products(const double* a, const double* b, const Columns& x, double* sums);
double sum_of(const double* values, std::size_t count);

// Copies the rows whose flag has every bit set, and passes over those where it has none. Up to a
// group of values after each copied column is left undefined.
void pack_rows(const Columns& x, const std::uint64_t* chosen, double* out, std::size_t out_stride);

}  // namespace msmsim::cpu
