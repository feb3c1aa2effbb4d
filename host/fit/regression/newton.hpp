// Maximises a concave log-likelihood, and says what went wrong if it has no maximum.
#pragma once
#include <functional>
#include <optional>
#include <vector>

namespace msmsim {

using Vector = std::vector<double>;

// Square and symmetric, and stored whole.
struct Matrix {
  std::size_t size = 0;
  Vector cells;

  explicit Matrix(std::size_t size = 0) : size(size), cells(size * size) {}
  double& operator()(std::size_t i, std::size_t j) { return cells[i * size + j]; }
  double operator()(std::size_t i, std::size_t j) const { return cells[i * size + j]; }
  // Adds factor * a * b', for a caller whose terms add up to a symmetric matrix.
  void add_outer(double factor, const double* a, const double* b);
};

struct Slopes {
  Vector score;
  Matrix information;
  // The size of what was summed into each diagonal cell, against which it counts as zero.
  Vector magnitudes;

  explicit Slopes(std::size_t size) : score(size), information(size), magnitudes(size) {}
};

struct Maximum {
  enum class Status {
    found,
    separated,  // the likelihood rises for ever; the coefficients are far along that way
    unconverged,
  };
  Status status = Status::found;
  Vector coefficients;
  std::vector<std::size_t> aliased;    // with earlier columns, and so left where they started
  std::vector<std::size_t> empty;      // those of them that are 0 on every row
  std::vector<std::size_t> diverging;  // where separated
  // Those, and any that only the separated rows could settle.
  std::vector<std::size_t> undetermined;
  Vector last_step;  // where separated
};

// A last step that moves the linear predictor this far shows a coefficient without a limit.
constexpr double kStillMoving = 0.01;

// `sizes` says how far a unit of each coefficient moves the linear predictor at most. The search
// ends with a step that moves no column's part by more than `tolerance`, which leaves about its
// square.
Maximum maximise(const std::function<Slopes(const Vector&)>& slopes_at, Vector start,
                 const Vector& sizes, double tolerance);

// Of a function with these slopes at 0, and no others. A column that earlier ones explain gets 0.
Vector peak_of_quadratic(const Slopes& slopes);

// The inverse information, or with `meat` the sandwich.
Matrix covariance(const Matrix& information, const Matrix* meat = nullptr);

// A column that the earlier ones nearly explain, with its regression on them.
struct Dependence {
  std::size_t column;
  Vector factors;
};

// The first from `start` on that keeps less than this share of its magnitude. Columns without any
// magnitude are passed over.
std::optional<Dependence> find_dependence(const Slopes& slopes, std::size_t start, double share);

}  // namespace msmsim
