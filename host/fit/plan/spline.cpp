#include "host/fit/plan/spline.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/base/summaries.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

constexpr int kOrder = 4;

// As R does from 4.3 on, a quantile on the boundary moves an eighth of the way to the next knot.
void move_off_boundary(double low, double high, std::vector<double>& knots) {
  const auto first = std::ranges::upper_bound(knots, low);
  if (first != knots.end()) std::fill(knots.begin(), first, low + (*first - low) / 8);
  const auto end = std::ranges::lower_bound(knots, high);
  if (end != knots.begin()) std::fill(end, knots.end(), high - (high - end[-1]) / 8);
}

std::vector<double> knots_at_quantiles(std::vector<double> values, std::size_t columns, double low,
                                       double high) {
  std::erase_if(values, [&](double x) { return x < low || x > high; });
  CheckpointPacer pacer;
  std::ranges::sort(values, interruptible(pacer));
  std::vector<double> knots;
  for (std::size_t j = 1; j < columns; ++j) {
    const double share = static_cast<double>(j) / static_cast<double>(columns);
    knots.push_back(values.empty() ? low : quantile(values, share));
  }
  move_off_boundary(low, high, knots);
  return knots;
}

// The mirror's entries before `pivot` are 0.
void reflect(const std::vector<double>& mirror, std::size_t pivot, std::vector<double>& vector) {
  const double factor =
      std::inner_product(mirror.begin(), mirror.end(), vector.begin(), 0.0) / mirror[pivot];
  for (std::size_t j = 0; j < vector.size(); ++j) vector[j] -= factor * mirror[j];
}

std::vector<double> mirror_for(std::vector<double> column, std::size_t pivot) {
  std::fill_n(column.begin(), pivot, 0);
  const double length =
      std::sqrt(std::inner_product(column.begin(), column.end(), column.begin(), 0.0));
  const double scale = column[pivot] < 0 ? -length : length;
  for (double& entry : column) entry /= scale;
  column[pivot] += 1;
  return column;
}

}  // namespace

NaturalSpline::NaturalSpline(const SplineKnots& wanted, std::vector<double> values) {
  std::erase_if(values, [](double x) { return !std::isfinite(x); });
  if (values.empty()) return;
  const double low = wanted.boundary ? (*wanted.boundary)[0] : std::ranges::min(values);
  const double high = wanted.boundary ? (*wanted.boundary)[1] : std::ranges::max(values);
  const std::vector<double> inner =
      wanted.inner ? *wanted.inner
                   : knots_at_quantiles(std::move(values), wanted.columns, low, high);
  if (low == high || (!inner.empty() && (inner.front() <= low || inner.back() >= high))) return;
  knots_.assign(kOrder, low);
  knots_.insert(knots_.end(), inner.begin(), inner.end());
  knots_.insert(knots_.end(), kOrder, high);
  project(wanted.columns);
}

// By the recurrence of Cox and de Boor, whose last steps take differences for a derivative.
NaturalSpline::Local NaturalSpline::b_splines(double x, int derivative) const {
  const auto above = std::upper_bound(knots_.begin() + kOrder, knots_.end() - kOrder, x);
  Local local{.first = static_cast<std::size_t>(above - knots_.begin() - kOrder),
              .values = {0, 0, 0, 1, 0}};
  const double range = knots_.back() - knots_.front();
  for (int order = 2; order <= kOrder; ++order) {
    const bool is_difference = order > kOrder - derivative;
    for (int j = 0; j < kOrder; ++j) {
      const double* knots = &knots_[local.first + j];
      const double rise = knots[order - 1] - knots[0];
      const double fall = knots[order] - knots[1];
      // Derivatives are taken over the whole range, so that they cannot overflow.
      const double up = is_difference ? (order - 1) * range : x - knots[0];
      const double down = is_difference ? (1 - order) * range : knots[order] - x;
      local.values[j] = (rise > 0 ? up / rise * local.values[j] : 0) +
                        (fall > 0 ? down / fall * local.values[j + 1] : 0);
    }
  }
  return local;
}

void NaturalSpline::project(std::size_t columns) {
  const std::size_t kept = columns + 2;
  const auto curvatures = [&](double x) {
    std::vector<double> all(kept + 1);
    const Local local = b_splines(x, 2);
    std::copy_n(local.values.begin(), kOrder, all.begin() + local.first);
    return std::vector<double>(all.begin() + 1, all.end());
  };
  const std::vector<double> first = mirror_for(curvatures(knots_.front()), 0);
  std::vector<double> at_end = curvatures(knots_.back());
  reflect(first, 0, at_end);
  const std::vector<double> second = mirror_for(at_end, 1);
  for (std::size_t column = 0; column < columns; ++column) {
    std::vector<double> factors(kept);
    factors[column + 2] = 1;
    reflect(second, 1, factors);
    reflect(first, 0, factors);
    factors.insert(factors.begin(), 0);
    factors_.push_back(std::move(factors));
  }
}

double NaturalSpline::combined(const Local& local, std::size_t column) const {
  return std::inner_product(local.values.begin(), local.values.begin() + kOrder,
                            factors_[column].begin() + local.first, 0.0);
}

double NaturalSpline::at(double x, std::size_t column) const {
  if (knots_.empty()) return 0;
  const double inside = std::clamp(x, knots_.front(), knots_.back());
  const double value = combined(b_splines(inside, 0), column);
  if (x == inside) return value;
  const double beyond = (x - inside) / (knots_.back() - knots_.front());
  return value + beyond * combined(b_splines(inside, 1), column);
}

}  // namespace msmsim
