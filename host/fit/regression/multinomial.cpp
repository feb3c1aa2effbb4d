#include "host/fit/regression/multinomial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "host/base/limits.hpp"
#include "kernels/cpu/machine.hpp"

namespace msmsim {

MultinomialRegression::MultinomialRegression(const Panel& panel, const Terms& terms, Rows rows)
    : DenseRegression(panel, terms, std::move(rows)) {
  if (!terms.offsets.empty())
    throw InputError(terms.offsets[0].span, "a multinomial model takes no offset()");
  std::map<double, std::size_t> counts;
  for (const double response : responses_) ++counts[response];
  free_levels_ = counts.size() - 1;
  if (counts.size() > limits::kTreatmentLevels ||
      free_levels_ * names_.size() > limits::kCoefficients) {
    throw InputError(
        terms.span,
        fmt::format("{} has {} levels, which gives {} coefficients. The limits are {} and {}",
                    to_string(terms.response->status), counts.size(), free_levels_ * names_.size(),
                    limits::kTreatmentLevels, limits::kCoefficients),
        "For a continuous treatment, write treatment_family = \"normal\".");
  }
  const double reference =
      std::ranges::max_element(counts, {}, [](const auto& count) { return count.second; })->first;
  std::map<double, std::size_t> places;
  for (const auto& [value, count] : counts) {
    if (value != reference) places.emplace(value, places.size());
  }
  places[reference] = free_levels_;
  for (const double response : responses_) levels_.push_back(places[response]);
  condition_columns();
}

std::vector<Vector> MultinomialRegression::chances_at(const Vector& coefficients) const {
  const auto columns = static_cast<std::ptrdiff_t>(names_.size());
  std::vector<Vector> chances;
  for (auto first = coefficients.begin(); first != coefficients.end(); first += columns) {
    chances.push_back(with_predictors({}, 1, Vector(first, first + columns)));
  }
  chances.emplace_back(stride());
  Vector largest(stride());
  for (const Vector& predictors : chances) {
    std::ranges::transform(largest, predictors, largest.begin(),
                           [](double a, double b) { return std::max(a, b); });
  }
  Vector totals(stride());
  for (Vector& level : chances) {
    std::ranges::transform(level, largest, level.begin(), std::minus<>());
    level.resize(stride() + cpu::kMostDoubles);
    cpu::apply_to_each(Op::exp, {level.data(), rows_.size()});
    for (std::size_t i = 0; i < rows_.size(); ++i) totals[i] += level[i];
  }
  for (Vector& level : chances) {
    for (std::size_t i = 0; i < rows_.size(); ++i) level[i] /= totals[i];
  }
  return chances;
}

Slopes MultinomialRegression::slopes_at(const Vector& coefficients, const Vector& weights) const {
  const std::size_t columns = names_.size();
  const std::vector<Vector> chances = chances_at(coefficients);
  Slopes slopes(coefficients.size());
  Vector curvatures(stride());
  Vector residuals(stride());
  for (std::size_t a = 0; a + 1 < chances.size(); ++a) {
    // One less a chance would lose its digits near separation.
    Vector others(stride());
    for (std::size_t b = 0; b < chances.size(); ++b) {
      for (std::size_t i = 0; b != a && i < rows_.size(); ++i) others[i] += chances[b][i];
    }
    for (std::size_t b = 0; b <= a; ++b) {
      for (std::size_t i = 0; i < rows_.size(); ++i) {
        curvatures[i] = weights[i] * chances[a][i] * (a == b ? others[i] : -chances[b][i]);
      }
      const Matrix block = slopes_with(curvatures).information;
      for (std::size_t j = 0; j < columns; ++j) {
        for (std::size_t k = 0; k < columns; ++k) {
          slopes.information(a * columns + j, b * columns + k) = block(j, k);
          slopes.information(b * columns + k, a * columns + j) = block(j, k);
        }
      }
    }
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      residuals[i] = weights[i] * (levels_[i] == a ? others[i] : -chances[a][i]);
    }
    Slopes own(columns);
    add_scores(residuals, own);
    std::ranges::copy(own.score, &slopes.score[a * columns]);
  }
  for (std::size_t j = 0; j < coefficients.size(); ++j)
    slopes.magnitudes[j] = slopes.information(j, j);
  return slopes;
}

// The columns are conditioned with the coefficients of one level alone.
Regression::SlopesAt MultinomialRegression::slopes_under(const Weighting& weighting) const {
  return
      [this, weights = weights_of(weighting)](const Vector& at) { return slopes_at(at, weights); };
}

Matrix MultinomialRegression::information(const Weighting& weighting, const Vector& coefficients,
                                          Meat* /*meat*/) const {
  return slopes_at(coefficients, weights_of(weighting)).information;
}

Maximum MultinomialRegression::fit(const Weighting& weighting, const Vector& start,
                                   double tolerance) const {
  Vector sizes;
  for (std::size_t level = 0; level < free_levels_; ++level)
    sizes.insert(sizes.end(), sizes_.begin(), sizes_.end());
  if (sizes.empty()) return {};
  Maximum maximum = maximise(slopes_under(weighting), start.empty() ? Vector(sizes.size()) : start,
                             sizes, tolerance);
  for (auto* places :
       {&maximum.aliased, &maximum.empty, &maximum.diverging, &maximum.undetermined}) {
    std::set<std::size_t> columns;
    for (const std::size_t place : *places) columns.insert(place % names_.size());
    places->assign(columns.begin(), columns.end());
  }
  forget_emptied_columns(maximum);
  return maximum;
}

void MultinomialRegression::scale_by_chances(const Maximum& fitted, const Vector& /*copies*/,
                                             Scaling scaling, Vector& ratios) const {
  const std::vector<Vector> chances = chances_at(fitted.coefficients);
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    // Without a column, every level has the same chance.
    const double chance =
        names_.empty() ? 1 / static_cast<double>(free_levels_ + 1) : chances[levels_[i]][i];
    ratios[rows_[i]] *= scaling == Scaling::divide ? 1 / chance : chance;
  }
}

}  // namespace msmsim
