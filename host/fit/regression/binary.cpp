#include "host/fit/regression/binary.hpp"

#include <algorithm>
#include <memory>
#include <utility>

namespace msmsim {

BinaryRegression::BinaryRegression(const Panel& panel, const Terms& terms, Rows rows,
                                   const std::vector<bool>& responses, cpu::Curve curve)
    : ResponseModel(panel), curve_(curve) {
  rows_ = std::move(rows);
  const Design design(terms, panel, rows_, Intercept::column);
  names_ = design.names();
  auto [keys, codes] = design.cells(rows_);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    keys[i] = 2 * keys[i] + (responses[rows_[i]] ? 1 : 0);
  }
  const std::vector<std::uint32_t> starts =
      sort_by_key(rows_, std::exchange(keys, {}), 2 * codes.size());
  for (std::size_t key = 0; key + 1 < starts.size(); ++key) {
    if (starts[key] == starts[key + 1]) continue;
    segments_.push_back({starts[key], starts[key + 1]});
    Cell& cell = cells_.emplace_back(Cell{key % 2 == 1});
    for (std::size_t c = 0; const DesignColumn& column : design.columns()) {
      if (column.applies(codes[key / 2])) cell.columns.emplace_back(c, column.feature);
      ++c;
    }
  }
  values_.reserve(stride() * (design.features() - 1));
  Vector scales{1};
  Vector largest{1};
  while (features_ < design.features()) {
    Vector values = design.feature(features_, rows_);
    scales.push_back(normalise(values));
    largest.push_back(largest_size(values));
    store_feature(values);
  }
  for (const DesignColumn& column : design.columns()) {
    basis_.add_column(scales[column.feature]);
    sizes_.push_back(largest[column.feature]);
  }
  condition_columns();
  const Vector offsets = design.offsets(rows_);
  if (!offsets.empty()) offsets_.resize(panel.rows());
  for (std::size_t i = 0; i < offsets.size(); ++i) offsets_[rows_[i]] = offsets[i];
}

// It cancels the offsets as far as the columns can, since one far from 0 leaves no curvature.
Vector BinaryRegression::cold_start(const Weighting& weighting) const {
  if (offsets_.empty()) return Vector(names_.size());
  std::vector<Vector> columns(names_.size());
  for (std::size_t j = 0; j < columns.size(); ++j) columns[j] = column(j);
  Slopes squares(columns.size());
  Vector x(columns.size());
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const double count = weighting.copies[panel_.owner(rows_[i])];
    for (std::size_t j = 0; j < x.size(); ++j) {
      x[j] = columns[j][i];
      squares.score[j] -= count * x[j] * offsets_[rows_[i]];
      squares.magnitudes[j] += count * x[j] * x[j];
    }
    squares.information.add_outer(count, x.data(), x.data());
  }
  return peak_of_quadratic(squares);
}

void BinaryRegression::store_feature(const Vector& values) {
  values_.insert(values_.end(), values.begin(), values.end());
  values_.resize(stride() * features_++);
}

Vector BinaryRegression::column(std::size_t index) const {
  Vector values(rows_.size());
  for (std::size_t c = 0; c < cells_.size(); ++c) {
    for (const auto& [column, feature] : cells_[c].columns) {
      for (std::size_t i = segments_[c].first; column == index && i < segments_[c].end; ++i) {
        values[i] = feature == 0 ? 1 : values_[(feature - 1) * stride() + i];
      }
    }
  }
  return values;
}

// The column becomes a feature of its own, in every cell.
void BinaryRegression::replace_column(std::size_t index, Vector values) {
  if (std::exchange(last_replaced_, std::nullopt) == index) {
    values_.resize(stride() * (--features_ - 1));
  }
  for (Cell& cell : cells_) {
    std::erase_if(cell.columns, [&](const auto& column) { return column.first == index; });
    if (!values.empty()) cell.columns.emplace_back(index, features_);
  }
  sizes_[index] = largest_size(values);
  if (values.empty()) return;
  store_feature(values);
  last_replaced_ = index;
}

template <class Use>
void BinaryRegression::for_each_tile(std::size_t cell, Segment segment, const cpu::Columns& all,
                                     const Rows& rows, const Vector& coefficients,
                                     const Use& use) const {
  Vector of_feature(features_);
  for (const auto& [column, feature] : cells_[cell].columns) {
    of_feature[feature] += coefficients[column];
  }
  alignas(64) double predictors[kTile];
  for (std::size_t first = segment.first; first < segment.end; first += kTile) {
    const cpu::Columns x{.values = all.values + (all.columns > 0 ? first : 0),
                         .stride = all.stride,
                         .columns = all.columns,
                         .rows = std::min(kTile, segment.end - first)};
    cpu::linear_predictor(x, of_feature.data() + 1, of_feature[0], predictors);
    for (std::size_t i = 0; !offsets_.empty() && i < x.rows; ++i)
      predictors[i] += offsets_[rows[first + i]];
    use(first, x, predictors);
  }
}

Slopes BinaryRegression::slopes_at(const Vector& coefficients, const Sample& sample,
                                   cpu::Curve curve, Meat* meat) const {
  Slopes total(coefficients.size());
  Vector score;
  Vector row_score;
  Matrix moments(features_);  // its upper triangle
  CheckpointPacer pacer;
  for (std::size_t c = 0; c < cells_.size(); ++c) {
    const Cell& cell = cells_[c];
    score.assign(features_, 0);
    std::ranges::fill(moments.cells, 0);
    row_score.assign(meat != nullptr ? coefficients.size() : 0, 0);
    for_each_tile(
        c, sample.segments[c], sample.x, sample.rows, coefficients,
        [&](std::size_t first, cpu::Columns x, const double* predictors) {
          alignas(64) double slopes[kTile];
          alignas(64) double curvatures[kTile];
          cpu::binary_derivatives(curve, cell.response, predictors, &sample.weights[first], x.rows,
                                  slopes, curvatures);
          for (std::size_t i = 0; meat != nullptr && i < x.rows; ++i) {
            for (const auto& [column, feature] : cell.columns) {
              row_score[column] =
                  slopes[i] * (feature == 0 ? 1 : x.values[(feature - 1) * x.stride + i]);
            }
            meat->add(sample.rows[first + i], row_score);
          }
          pacer.advance(x.rows * features_);
          score[0] += cpu::sum_of(slopes, x.rows);
          cpu::add_products(slopes, nullptr, x, score.data() + 1);
          moments(0, 0) += cpu::sum_of(curvatures, x.rows);
          cpu::add_products(curvatures, nullptr, x, moments.cells.data() + 1);
          for (std::size_t f = 1; f < features_; ++f) {
            const double* own = x.values + (f - 1) * x.stride;
            cpu::add_products(
                curvatures, own,
                {.values = own, .stride = x.stride, .columns = features_ - f, .rows = x.rows},
                &moments(f, f));
          }
        });
    for (const auto& [i, f] : cell.columns) {
      total.score[i] += score[f];
      total.magnitudes[i] += moments(f, f);
      for (const auto& [j, g] : cell.columns) {
        total.information(i, j) += moments(std::min(f, g), std::max(f, g));
      }
    }
  }
  return total;
}

Regression::SlopesAt BinaryRegression::slopes_under(const Weighting& weighting) const {
  return [this, counted = std::make_shared<Sample>(sample(weighting, Starts::on_cache_lines))](
             const Vector& at) { return slopes_at(at, *counted, curve_, nullptr); };
}

// As in R's glm, it is the expected information.
Matrix BinaryRegression::information(const Weighting& weighting, const Vector& coefficients,
                                     Meat* meat) const {
  const cpu::Curve curve = curve_ == cpu::Curve::logit ? curve_ : cpu::Curve::cloglog_expected;
  return slopes_at(coefficients, sample(weighting, Starts::on_cache_lines), curve, meat)
      .information;
}

void BinaryRegression::scale_by_chances(const Maximum& fitted, const Vector& /*copies*/,
                                        Scaling scaling, Vector& ratios) const {
  const bool divides = scaling == Scaling::divide;
  for (std::size_t c = 0; c < cells_.size(); ++c) {
    for_each_tile(c, segments_[c], all_columns(), rows_, fitted.coefficients,
                  [&](std::size_t first, cpu::Columns x, double* predictors) {
                    cpu::logistic_chances(cells_[c].response, divides, x.rows, predictors);
                    for (std::size_t i = 0; i < x.rows; ++i) {
                      ratios[rows_[first + i]] *= predictors[i];
                    }
                  });
  }
}

}  // namespace msmsim
