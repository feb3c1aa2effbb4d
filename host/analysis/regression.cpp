#include "host/analysis/regression.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace msmsim {

Meat::Meat(const Panel& panel, std::size_t size, bool clusters)
    : panel_(panel), sum_(size), scores_(clusters ? size * panel.individuals() : 0) {}

void Meat::add(std::uint32_t row, const Vector& score) {
  if (scores_.empty()) return sum_.add_outer(1, score.data(), score.data());
  double* total = &scores_[sum_.size * panel_.owner(row)];
  for (const double part : score) *total++ += part;
}

Matrix Meat::finish() && {
  for (std::size_t at = 0; at < scores_.size(); at += sum_.size) {
    sum_.add_outer(1, &scores_[at], &scores_[at]);
  }
  return std::move(sum_);
}

Regression::Sample Regression::sample(const Weighting& weighting, bool aligns) const {
  constexpr std::size_t kMostCopied = 4 << 20;
  Sample made{segments_, rows_, {}, all_columns()};
  if (values_.size() <= kMostCopied && std::ranges::count(weighting.copies, 0) > 0) {
    copy_counted(weighting.copies, aligns, made);
  }
  made.weights.resize(made.rows.size() + cpu::kGroup);
  double* weight = made.weights.data();
  const double* copies = weighting.copies.data();
  if (weighting.weights == nullptr) {
    for (const std::uint32_t row : made.rows) *weight++ = copies[panel_.owner(row)];
  } else {
    for (const std::uint32_t row : made.rows) {
      *weight++ = copies[panel_.owner(row)] * (*weighting.weights)[row];
    }
  }
  return made;
}

void Regression::copy_counted(const Vector& copies, bool aligns, Sample& sample) const {
  // Looking the rows up is kept apart from packing them, whose every step waits for the last.
  std::vector<std::uint32_t> counts(rows_.size());
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    counts[i] = copies[panel_.owner(rows_[i])] > 0 ? 1 : 0;
  }
  std::vector<std::uint32_t> places(stride() + (aligns ? cpu::kGroup * segments_.size() : 0));
  std::uint32_t size = 0;
  for (Segment& segment : sample.segments) {
    if (aligns) size = (size + cpu::kGroup - 1) / cpu::kGroup * cpu::kGroup;
    const auto [first, end] = std::exchange(segment, {size, size});
    for (std::uint32_t i = first; i < end; ++i) places[size] = i, size += counts[i];
    segment.end = size;
  }
  const cpu::Columns all = sample.x;
  const std::size_t length = (size / cpu::kGroup + 2) * cpu::kGroup;
  sample.copy = hwy::AllocateAligned<double>(length * all.columns + 1);
  if (!sample.copy) throw std::bad_alloc();
  sample.x = {sample.copy.get(), length, all.columns, size};
  sample.rows.resize(size);
  for (std::size_t i = 0; i < size; ++i) sample.rows[i] = rows_[places[i]];
  for (std::size_t j = 0; j < all.columns; ++j) {
    const double* from = all.values + j * all.stride;
    double* to = &sample.copy[j * length];
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; ++i) to[i] = from[places[i]];
    std::fill(to + size, to + length, 0);
  }
}

double Regression::store_column(const Vector& column) {
  values_.insert(values_.end(), column.begin(), column.end());
  values_.resize(values_.size() + stride() - column.size());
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
