// What the linear, Poisson, logistic, multinomial, complementary log-log and Cox models have in
// common.
#pragma once
#include <hwy/aligned_allocator.h>

#include <functional>
#include <string>
#include <vector>

#include "host/fit/data/panel.hpp"
#include "host/fit/regression/basis.hpp"
#include "host/fit/regression/newton.hpp"
#include "kernels/checkpoint.hpp"
#include "kernels/cpu/regression.hpp"

namespace msmsim {

// How much each row of a panel counts.
struct Weighting {
  const Vector& copies;   // of each individual: 1, or its count in a bootstrap resample
  const Vector* weights;  // of each row; null for 1
};

// Adds up the outer products of the scores of clusters: individuals, or else single rows.
class Meat {
 public:
  Meat(const Panel& panel, std::size_t size, bool clusters);
  void add(std::uint32_t row, const Vector& score);
  Matrix finish() &&;

 private:
  const Panel& panel_;
  Matrix sum_;
  Vector scores_;  // by individual
  CheckpointPacer pacer_;
};

// Holds its rows in an order of its own, and can be fitted from several threads at once. The
// coefficients that it takes and gives are those of its basis().
class Regression {
 public:
  Regression(const Regression&) = delete;
  Regression& operator=(const Regression&) = delete;
  virtual ~Regression() = default;

  const std::vector<std::string>& names() const { return names_; }
  const Basis& basis() const { return basis_; }

  // An empty start is a cold one. The result's lists of columns refer to names().
  virtual Maximum fit(const Weighting& weighting, const Vector& start, double tolerance) const;
  // Gives each row's score to `meat`, if there is one.
  virtual Matrix information(const Weighting& weighting, const Vector& coefficients,
                             Meat* meat) const = 0;
  // Of the unweighted fit, by which its inverse information is multiplied.
  virtual double dispersion(const Vector& /*coefficients*/) const { return 1; }

 protected:
  struct Segment {
    std::uint32_t first, end;
  };

  // Rows are handled this many at a time, so that they stay in the first cache.
  static constexpr std::size_t kTile = 512;

  // The rows that count under a weighting. A resample lacks a third of them, so it is worth a copy,
  // which makes the bootstrap about 4% faster.
  struct Sample {
    std::vector<Segment> segments;  // one for each of the model's
    Rows rows;
    Vector weights;  // padded for the kernels
    cpu::Columns x;
    hwy::AlignedFreeUniquePtr<double[]> copy;

    cpu::Columns tile(std::size_t first, std::size_t count) const {
      return {.values = x.values + first, .stride = x.stride, .columns = x.columns, .rows = count};
    }
  };

  using SlopesAt = std::function<Slopes(const Vector& coefficients)>;

  explicit Regression(const Panel& panel) : panel_(panel) {}

  virtual SlopesAt slopes_under(const Weighting& weighting) const = 0;
  virtual Vector cold_start(const Weighting& /*weighting*/) const { return Vector(names_.size()); }
  // In the order of `rows_`.
  virtual Vector column(std::size_t index) const = 0;
  // No values stand for a column of zeros. Columns are replaced in their order.
  virtual void replace_column(std::size_t index, Vector values) = 0;
  // Ends a constructor: replaces the columns that earlier ones nearly explain, as Basis describes.
  void condition_columns();
  // One that it has emptied is aliased with the others, and was not empty in the data.
  void forget_emptied_columns(Maximum& maximum) const;

  // Where each segment of a copy starts.
  enum class Starts { anywhere, on_cache_lines };

  Sample sample(const Weighting& weighting, Starts starts) const;
  void copy_counted(const Vector& copies, Starts starts, Sample& sample) const;
  std::size_t stride() const { return rows_.size() + cpu::kGroup; }
  cpu::Columns all_columns() const {
    return {.values = values_.data(),
            .stride = stride(),
            .columns = values_.size() / stride(),
            .rows = rows_.size()};
  }

  const Panel& panel_;
  std::vector<std::string> names_;
  Rows rows_;
  std::vector<Segment> segments_;  // they cover the rows, in order
  Vector values_, sizes_;
  Basis basis_;

 private:
  Vector residual_of(const Dependence& dependence) const;

  std::vector<std::size_t> redundant_;  // columns of which the earlier ones left only rounding
};

// One that can stand behind a weight.
class ResponseModel : public Regression {
 public:
  enum class Scaling { multiply, divide };

  // Scales each of its rows' ratios by the fitted chance or density of the response there.
  virtual void scale_by_chances(const Maximum& fitted, const Vector& copies, Scaling scaling,
                                Vector& ratios) const = 0;

 protected:
  using Regression::Regression;
};

// Orders the rows by their keys, which are below `limit`, and keeps the order among equals.
// Returns where the rows of each key start, and lastly their count.
std::vector<std::uint32_t> sort_by_key(Rows& rows, const std::vector<std::uint32_t>& keys,
                                       std::size_t limit);

}  // namespace msmsim
