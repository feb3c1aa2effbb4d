#include "host/analysis/regression.hpp"

#include <cmath>
#include <numeric>

#include "kernels/cpu/regression.hpp"

namespace msmsim {

Meat::Meat(const Panel& panel, std::size_t size, bool clusters)
    : panel_(panel), sum_(size), scores_(clusters ? size * panel.individuals() : 0) {}

void Meat::add(std::uint32_t row, const Vector& score) {
  if (scores_.empty()) return sum_.add_outer(1, score.data(), score.data());
  double* total = &scores_[sum_.size * panel_.owner(row)];
  for (const double part : score) *total++ += part;
}

Matrix Meat::finish() && {
  for (std::size_t at = 0; at < scores_.size(); at += sum_.size)
    sum_.add_outer(1, &scores_[at], &scores_[at]);
  return std::move(sum_);
}

Vector Regression::weights_of(const Weighting& weighting) const {
  Vector weights(rows_.size() + cpu::kGroup);
  for (std::size_t i = 0; i < rows_.size(); ++i)
    weights[i] = weighting.copies[panel_.owner(rows_[i])];
  if (weighting.weights == nullptr) return weights;
  for (std::size_t i = 0; i < rows_.size(); ++i) weights[i] *= (*weighting.weights)[rows_[i]];
  return weights;
}

double Regression::store_column(const Vector& column) {
  values_.insert(values_.end(), column.begin(), column.end());
  values_.resize(values_.size() + stride_ - column.size());
  double largest = 0;
  for (const double value : column) largest = std::max(largest, std::abs(value));
  return largest;
}

std::vector<std::uint32_t> sort_by_key(Rows& rows, const std::vector<std::uint32_t>& keys,
                                       std::size_t limit) {
  std::vector<std::uint32_t> starts(limit + 2);
  for (const std::uint32_t key : keys) ++starts[key + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Rows sorted(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) sorted[starts[keys[i] + 1]++] = rows[i];
  rows = std::move(sorted);
  starts.pop_back();
  return starts;
}

}  // namespace msmsim
