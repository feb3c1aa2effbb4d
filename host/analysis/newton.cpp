#include "host/analysis/newton.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/checkpoint.hpp"

namespace msmsim {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kStillMoving = 0.01;

MatrixXd dense(const Matrix& matrix) {
  return Eigen::Map<const MatrixXd>(matrix.cells.data(), matrix.size, matrix.size);
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// Eliminates in the order of the columns, so that the later of two equal terms is named, as in R.
void find_aliased(const Slopes& slopes, Maximum& maximum) {
  constexpr double kNothingLeft = 1e-12;
  MatrixXd rest = dense(slopes.information);
  for (Eigen::Index j = 0; j < rest.rows(); ++j) {
    if (!(rest(j, j) > kNothingLeft * slopes.magnitudes[j])) {
      maximum.aliased.push_back(j);
      if (slopes.magnitudes[j] == 0) maximum.empty.push_back(j);
      continue;
    }
    const Eigen::Index later = rest.rows() - j - 1;
    for (Eigen::Index k = j + 1; k < rest.rows(); ++k) {
      rest.col(k).tail(later) -= rest(k, j) / rest(j, j) * rest.col(j).tail(later);
    }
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
// that ends uphill has gained. A short one may overshoot a little, as the curvature barely changes.
bool has_gained(const Slopes& before, const Slopes& after, const Vector& step, double move) {
  constexpr double kShort = 2;
  return dot(after.score, step) >= (move < kShort ? -0.5 * dot(before.score, step) : 0);
}

void note_separation(const Slopes& slopes, const Vector& last_step, const Vector& sizes,
                     Maximum& maximum) {
  constexpr double kFlat = 300;
  if (largest_move(last_step, sizes) < kStillMoving) return;
  maximum.status = Maximum::Status::separated;
  const Vector errors = standard_errors(slopes.information);
  for (std::size_t j = 0; j < sizes.size(); ++j) {
    const bool moves = std::abs(last_step[j]) * sizes[j] >= kStillMoving;
    if (moves) maximum.diverging.push_back(j);
    if (moves || !(errors[j] > 0 && errors[j] * sizes[j] < kFlat)) {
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
  for (int evaluations = 1; evaluations < kMostEvaluations;) {
    Vector step = newton_step(slopes, maximum.aliased);
    const double gain = dot(slopes.score, step);
    double move = largest_move(step, sizes);
    if (!std::isfinite(gain)) break;
    if (move < tolerance || gain < (move < kStillMoving ? no_gain * 1e-6 : no_gain)) {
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

Vector standard_errors(const Matrix& information, const Matrix* meat) {
  const MatrixXd bread =
      dense(information).ldlt().solve(MatrixXd::Identity(information.size, information.size));
  Vector errors(information.size);
  for (std::size_t j = 0; j < errors.size(); ++j) {
    errors[j] =
        std::sqrt(meat != nullptr ? bread.col(j).dot(dense(*meat) * bread.col(j)) : bread(j, j));
  }
  return errors;
}

}  // namespace msmsim
