#include "host/fit/regression/regression.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "kernels/fused.hpp"

namespace msmsim {

Meat::Meat(const Panel& panel, std::size_t size, bool clusters)
    : panel_(panel), sum_(size), scores_(clusters ? size * panel.individuals() : 0) {}

void Meat::add(std::uint32_t row, const Vector& score) {
  pacer_.advance(score.size());
  if (scores_.empty()) return sum_.add_outer(1, score.data(), score.data());
  double* total = &scores_[sum_.size * panel_.owner(row)];
  for (const double part : score) *total++ += part;
}

Matrix Meat::finish() && {
  for (std::size_t at = 0; at < scores_.size(); at += sum_.size) {
    sum_.add_outer(1, &scores_[at], &scores_[at]);
    pacer_.advance(sum_.size);
  }
  return std::move(sum_);
}

Regression::Sample Regression::sample(const Weighting& weighting, Starts starts) const {
  constexpr std::size_t kMostCopied = 4 << 20;
  Sample counted{.segments = segments_, .rows = rows_, .weights = {}, .x = all_columns()};
  if (values_.size() <= kMostCopied && std::ranges::count(weighting.copies, 0) > 0) {
    copy_counted(weighting.copies, starts, counted);
  }
  counted.weights.resize(counted.rows.size() + cpu::kGroup);
  double* weight = counted.weights.data();
  const double* copies = weighting.copies.data();
  if (weighting.weights == nullptr) {
    for (const std::uint32_t row : counted.rows) *weight++ = copies[panel_.owner(row)];
  } else {
    for (const std::uint32_t row : counted.rows) {
      *weight++ = copies[panel_.owner(row)] * (*weighting.weights)[row];
    }
  }
  return counted;
}

// Packing by vectors makes the bootstrap about 4% faster than a copy by indices.
void Regression::copy_counted(const Vector& copies, Starts starts, Sample& sample) const {
  const auto whole_groups = [](std::size_t rows) {
    return (rows + cpu::kGroup - 1) / cpu::kGroup * cpu::kGroup;
  };
  const bool aligns = starts == Starts::on_cache_lines;
  // Looking the rows up is kept apart from packing them, whose every step waits for the last.
  std::vector<std::uint64_t> chosen(stride());
#pragma GCC unroll 4
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    chosen[i] = copies[panel_.owner(rows_[i])] > 0 ? UINT64_MAX : 0;
  }
  sample.rows.resize(stride() + (aligns ? cpu::kGroup * segments_.size() : 0));
  std::uint32_t size = 0;
  for (Segment& segment : sample.segments) {
    if (aligns) size = whole_groups(size);
    const auto [first, end] = std::exchange(segment, {size, size});
    for (std::uint32_t i = first; i < end; ++i) {
      sample.rows[size] = rows_[i];
      size += chosen[i] & 1;
    }
    segment.end = size;
  }
  sample.rows.resize(size);

  const cpu::Columns all = sample.x;
  const std::size_t length = whole_groups(size) + cpu::kGroup;
  sample.copy = hwy::AllocateAligned<double>(length * all.columns + 1);
  if (!sample.copy) throw std::bad_alloc();
  double* copy = sample.copy.get();
  const auto pack = [&](Segment from, Segment to, std::size_t zeros_end) {
    // A model of factors alone has no columns, and no address for them.
    if (all.columns == 0) return;
    cpu::pack_rows(sample.tile(from.first, from.end - from.first), &chosen[from.first],
                   copy + to.first, length);
    for (std::size_t j = 0; j < all.columns; ++j) {
      std::fill(copy + j * length + to.end, copy + j * length + zeros_end, 0);
    }
  };
  if (aligns) {
    for (std::size_t s = 0; s < segments_.size(); ++s) {
      const bool is_last = s + 1 == segments_.size();
      pack(segments_[s], sample.segments[s], is_last ? length : sample.segments[s + 1].first);
    }
  } else {
    pack({0, static_cast<std::uint32_t>(all.rows)}, {0, size}, length);
  }
  sample.x = {.values = copy, .stride = length, .columns = all.columns, .rows = size};
}

Maximum Regression::fit(const Weighting& weighting, const Vector& start, double tolerance) const {
  Maximum maximum = maximise(slopes_under(weighting), start.empty() ? cold_start(weighting) : start,
                             sizes_, tolerance);
  forget_emptied_columns(maximum);
  basis_.translate_separation(maximum, sizes_);
  return maximum;
}

void Regression::forget_emptied_columns(Maximum& maximum) const {
  std::erase_if(maximum.empty,
                [&](std::size_t column) { return std::ranges::count(redundant_, column) > 0; });
}

// The rounding of each product and sum is carried along, as the result may be 1e-13 of the terms.
Vector Regression::residual_of(const Dependence& dependence) const {
  Vector sums = column(dependence.column);
  Vector roundings(sums.size());
  for (std::size_t j = 0; j < dependence.column; ++j) {
    const double factor = -dependence.factors[j];
    if (factor == 0) continue;
    checkpoint();
    const Vector earlier = column(j);
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const double product = factor * earlier[i];
      const double sum = sums[i] + product;
      const double taken = sum - sums[i];
      roundings[i] +=
          fused(factor, earlier[i], -product) + ((sums[i] - (sum - taken)) + (product - taken));
      sums[i] = sum;
    }
  }
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += roundings[i];
  return sums;
}

void Regression::condition_columns() {
  // A column that keeps this share of its squares leaves ten digits to the estimates.
  constexpr double kWellConditioned = 1e-6;
  // Data that were saved with 15 digits cannot show a smaller share of a column.
  constexpr double kRounding = 1e-13;
  constexpr int kMostPasses = 3;
  const std::size_t count = names_.size();
  // The size of the numbers that went into each column, which is where its rounding comes from.
  Vector gross_sizes(count, 1);
  const auto drop_if_rounding = [&](std::size_t j) {
    if (sizes_[j] > kRounding * gross_sizes[j]) return;
    replace_column(j, {});
    redundant_.push_back(j);
  };
  for (std::size_t j = 0; j < count; ++j) {
    if (sizes_[j] > 0) drop_if_rounding(j);
  }
  const Vector once(panel_.individuals(), 1);
  std::vector<int> passes(count);
  for (std::size_t start = 0; start < count;) {
    const Slopes slopes = slopes_under({once, nullptr})(Vector(count));
    const std::optional<Dependence> found = find_dependence(slopes, start, kWellConditioned);
    if (!found) return;
    const std::size_t j = found->column;
    Vector residual = residual_of(*found);
    const double scale = normalise(residual);
    for (std::size_t k = 0; k < j; ++k) {
      gross_sizes[j] += std::abs(found->factors[k]) * gross_sizes[k];
    }
    gross_sizes[j] *= scale;
    basis_.note_residual(j, found->factors, scale);
    replace_column(j, std::move(residual));
    drop_if_rounding(j);
    // The factors have rounding errors too, so a residual is looked at again.
    start = ++passes[j] < kMostPasses ? j : j + 1;
  }
}

std::vector<std::uint32_t> sort_by_key(Rows& rows, const std::vector<std::uint32_t>& keys,
                                       std::size_t limit) {
  checkpoint();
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
