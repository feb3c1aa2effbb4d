// A regression that stores every column, and whose slopes are sums of residuals and curvatures.
#pragma once
#include <algorithm>

#include "host/fit/data/design.hpp"
#include "host/fit/regression/regression.hpp"

namespace msmsim {

// `Base` is Regression, or a class derived from it.
template <class Base>
class DenseRegression : public Base {
 protected:
  DenseRegression(const Panel& panel, const Terms& terms, Rows rows) : Base(panel) {
    this->rows_ = std::move(rows);
    const Design design(terms, panel, this->rows_, Intercept::column);
    this->names_ = design.names();
    this->values_.resize(this->stride() * this->names_.size());
    this->sizes_.resize(this->names_.size());
    const Design::Cells cells = design.cells(this->rows_);
    for (std::size_t index = 0; index < this->names_.size(); ++index) {
      Vector values = design.column(index, this->rows_, cells);
      this->basis_.add_column(normalise(values));
      DenseRegression::replace_column(index, std::move(values));
    }
    responses_ = panel.values(terms.response->status, this->rows_);
    offsets_ = design.offsets(this->rows_);
  }

  Vector column(std::size_t index) const override {
    return {start_of(index), start_of(index) + this->rows_.size()};
  }
  void replace_column(std::size_t index, Vector values) override {
    values.resize(this->rows_.size());
    std::ranges::copy(values, this->values_.begin() + index * this->stride());
    this->sizes_[index] = largest_size(values);
  }

  // The vectors that these take and give have a value for each row, and padding.
  Vector weights_of(const Weighting& weighting) const {
    Vector weights(this->stride());
    for (std::size_t i = 0; const std::uint32_t row : this->rows_) {
      weights[i++] = weighting.copies[this->panel_.owner(row)] *
                     (weighting.weights != nullptr ? (*weighting.weights)[row] : 1);
    }
    return weights;
  }
  // Adds `sign` times the linear predictor, without the offset.
  Vector with_predictors(Vector values, double sign, const Vector& coefficients) const {
    values.resize(this->stride());
    for (std::size_t j = 0; j < coefficients.size(); ++j) {
      const double* x = start_of(j);
      for (std::size_t i = 0; i < this->rows_.size(); ++i)
        values[i] += sign * coefficients[j] * x[i];
    }
    return values;
  }
  // With a score of 0.
  Slopes slopes_with(const Vector& curvatures) const {
    Slopes slopes(this->names_.size());
    for (std::size_t j = 0; j < this->names_.size(); ++j) {
      checkpoint();
      cpu::add_products(curvatures.data(), start_of(j), this->all_columns(),
                        &slopes.information(j, 0));
      slopes.magnitudes[j] = slopes.information(j, j);
    }
    return slopes;
  }
  void add_scores(const Vector& residuals, Slopes& slopes, Meat* meat = nullptr) const {
    cpu::add_products(residuals.data(), nullptr, this->all_columns(), slopes.score.data());
    Vector own(this->names_.size());
    for (std::size_t i = 0; meat != nullptr && i < this->rows_.size(); ++i) {
      for (std::size_t j = 0; j < own.size(); ++j) own[j] = residuals[i] * start_of(j)[i];
      meat->add(this->rows_[i], own);
    }
  }

  Vector responses_, offsets_;  // the second may be empty

 private:
  const double* start_of(std::size_t column) const {
    return &this->values_[column * this->stride()];
  }
};

}  // namespace msmsim
