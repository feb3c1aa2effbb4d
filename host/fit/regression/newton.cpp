// Each round solves the information matrix for a step, leaving out any term that earlier ones
// explain, and shortens the step until it has gained. Short steps end the search at a peak. Long
// steps that gain nothing and do not shrink end it too: they show separation, and name the
// coefficients that have no limit.
#include "host/fit/regression/newton.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kNothingLeft = 1e-12;

MatrixXd dense(const Matrix& matrix) {
  return Eigen::Map<const MatrixXd>(matrix.cells.data(), matrix.size, matrix.size);
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// What the earlier columns leave of each diagonal cell. They are eliminated in their own order, so
// that the later of two equal terms is named, as in R.
Vector pivots_of(const Slopes& slopes) {
  MatrixXd rest = dense(slopes.information);
  Vector pivots(slopes.score.size());
  for (Eigen::Index j = 0; j < rest.rows(); ++j) {
    if (!(rest(j, j) > kNothingLeft * slopes.magnitudes[j])) continue;
    pivots[j] = rest(j, j);
    const Eigen::Index later = rest.rows() - j - 1;
    for (Eigen::Index k = j + 1; k < rest.rows(); ++k) {
      rest.col(k).tail(later) -= rest(k, j) / rest(j, j) * rest.col(j).tail(later);
    }
  }
  return pivots;
}

void find_aliased(const Slopes& slopes, Maximum& maximum) {
  const Vector pivots = pivots_of(slopes);
  for (std::size_t j = 0; j < pivots.size(); ++j) {
    if (pivots[j] == 0) maximum.aliased.push_back(j);
    if (slopes.magnitudes[j] == 0) maximum.empty.push_back(j);
  }
}

Vector newton_step(const Slopes& slopes, const std::vector<std::size_t>& fixed) {
  Vector step = slopes.score;
  MatrixXd information = dense(slopes.information);
  // Near separation, rounding could leave a direction with no curvature at all.
  for (std::size_t j = 0; j < step.size(); ++j) information(j, j) += 1e-15 * slopes.magnitudes[j];
  for (const std::size_t j : fixed) {
    information.row(j).setZero();
    information.col(j).setZero();
    information(j, j) = 1;
    step[j] = 0;
  }
  Eigen::Map<VectorXd> solved(step.data(), step.size());
  solved = information.ldlt().solve(VectorXd(solved));
  return step;
}

double largest_move(const Vector& step, const Vector& sizes) {
  double largest = 0;
  for (std::size_t j = 0; j < step.size(); ++j) {
    largest = std::max(largest, std::abs(step[j]) * sizes[j]);
  }
  return largest;
}

Vector moved(Vector point, const Vector& step) {
  for (std::size_t j = 0; j < step.size(); ++j) point[j] += step[j];
  return point;
}

// The score is enough to judge a step, which spares every row a logarithm: by concavity, a step
// that ends uphill has gained. A short one may overshoot a little, as the curvature barely changes,
// and so may one that has next to nothing to lose.
bool has_gained(const Slopes& before, const Slopes& after, const Vector& step, double move) {
  constexpr double kShort = 2;
  constexpr double kSmallGain = 0.01;
  const double gain = dot(before.score, step);
  return dot(after.score, step) >= (move < kShort || gain < kSmallGain ? -0.5 * gain : 0);
}

void note_separation(const Slopes& slopes, const Vector& last_step, const Vector& sizes,
                     Maximum& maximum) {
  constexpr double kFlat = 300;
  if (largest_move(last_step, sizes) < kStillMoving) return;
  maximum.status = Maximum::Status::separated;
  maximum.last_step = last_step;
  const Matrix variances = covariance(slopes.information);
  for (std::size_t j = 0; j < sizes.size(); ++j) {
    const double error = std::sqrt(variances(j, j));
    const bool moves = std::abs(last_step[j]) * sizes[j] >= kStillMoving;
    if (moves) maximum.diverging.push_back(j);
    if (moves || !(error > 0 && error * sizes[j] < kFlat)) {
      maximum.undetermined.push_back(j);
    }
  }
}

}  // namespace

void Matrix::add_outer(double factor, const double* a, const double* b) {
  for (std::size_t i = 0; i < size; ++i) {
    const double scaled = factor * a[i];
    for (std::size_t j = 0; j < size; ++j) cells[i * size + j] += scaled * b[j];
  }
}

Maximum maximise(const std::function<Slopes(const Vector&)>& slopes_at, Vector start,
                 const Vector& sizes, double tolerance) {
  constexpr int kMostEvaluations = 200;
  constexpr double kLongestMove = 20;
  Maximum maximum{.coefficients = std::move(start)};
  Vector& point = maximum.coefficients;
  Slopes slopes = slopes_at(point);
  find_aliased(slopes, maximum);
  // Where long steps gain less than this, the likelihood has levelled off without a peak.
  double no_gain = 1e-9;
  for (std::size_t j = 0; j < sizes.size(); ++j) {
    if (sizes[j] > 0) no_gain += 1e-13 * slopes.magnitudes[j] / (sizes[j] * sizes[j]);
  }
  double last_move = HUGE_VAL;
  for (int evaluations = 1; evaluations < kMostEvaluations;) {
    Vector step = newton_step(slopes, maximum.aliased);
    const double gain = dot(slopes.score, step);
    double move = largest_move(step, sizes);
    if (!std::isfinite(gain)) break;
    // Near a peak the steps shrink fast, however far one outlier makes them move the predictor.
    const bool has_levelled_off = gain < no_gain && move > 0.25 * last_move;
    last_move = move;
    if (move < tolerance || (move < kStillMoving ? gain < no_gain * 1e-6 : has_levelled_off)) {
      point = moved(std::move(point), step);
      note_separation(slopes, step, sizes, maximum);
      return maximum;
    }
    const double longest = std::max(kLongestMove, largest_move(point, sizes));
    for (double shrink = std::min(1.0, longest / move); ++evaluations < kMostEvaluations;
         shrink = 0.5) {
      checkpoint();
      for (double& part : step) part *= shrink;
      move *= shrink;
      Slopes next = slopes_at(moved(point, step));
      if (!has_gained(slopes, next, step, move)) continue;
      point = moved(std::move(point), step);
      slopes = std::move(next);
      break;
    }
  }
  maximum.status = Maximum::Status::unconverged;
  return maximum;
}

Vector peak_of_quadratic(const Slopes& slopes) {
  Maximum found;
  find_aliased(slopes, found);
  return newton_step(slopes, found.aliased);
}

Matrix covariance(const Matrix& information, const Matrix* meat) {
  const MatrixXd bread =
      dense(information).ldlt().solve(MatrixXd::Identity(information.size, information.size));
  Matrix result(information.size);
  Eigen::Map<MatrixXd> cells(result.cells.data(), result.size, result.size);
  cells = bread;
  if (meat != nullptr) cells = bread.lazyProduct(MatrixXd(dense(*meat).lazyProduct(bread)));
  return result;
}

std::optional<Dependence> find_dependence(const Slopes& slopes, std::size_t start, double share) {
  const Vector pivots = pivots_of(slopes);
  std::size_t column = start;
  while (column < pivots.size() && pivots[column] >= share * slopes.magnitudes[column]) ++column;
  if (column >= pivots.size()) return {};
  Slopes regression = slopes;
  std::vector<std::size_t> left_out;
  for (std::size_t j = 0; j < pivots.size(); ++j) {
    regression.score[j] = slopes.information(j, column);
    if (j >= column || pivots[j] == 0) left_out.push_back(j);
  }
  return Dependence{column, newton_step(regression, left_out)};
}

}  // namespace msmsim
