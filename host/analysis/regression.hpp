// What the logistic, complementary log-log and Cox models have in common.
#pragma once
#include <hwy/aligned_allocator.h>

#include <string>
#include <vector>

#include "host/analysis/newton.hpp"
#include "host/analysis/panel.hpp"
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
};

// Holds its rows in an order of its own, and can be fitted from several threads at once.
class Regression {
 public:
  Regression(const Regression&) = delete;
  Regression& operator=(const Regression&) = delete;
  virtual ~Regression() = default;

  const std::vector<std::string>& names() const { return names_; }

  // An empty start is a cold one.
  virtual Maximum fit(const Weighting& weighting, const Vector& start, double tolerance) const = 0;
  // Gives each row's score to `meat`, if there is one.
  virtual Matrix information(const Weighting& weighting, const Vector& coefficients,
                             Meat* meat) const = 0;

 protected:
  struct Segment {
    std::uint32_t first, end;
  };

  // Rows are handled this many at a time, so that they stay in the first cache.
  static constexpr std::size_t kTile = 512;

  // The rows that count under a weighting. A resample lacks a third of them, so it is worth a copy.
  struct Sample {
    std::vector<Segment> segments;  // one for each of the model's
    Rows rows;
    Vector weights;  // padded for the kernels
    cpu::Columns x;
    hwy::AlignedFreeUniquePtr<double[]> copy;

    cpu::Columns tile(std::size_t first, std::size_t count) const {
      return {x.values + first, x.stride, x.columns, count};
    }
  };

  explicit Regression(const Panel& panel) : panel_(panel) {}

  // With `aligns`, each segment of a copy starts on a cache line.
  Sample sample(const Weighting& weighting, bool aligns) const;
  void copy_counted(const Vector& copies, bool aligns, Sample& sample) const;
  // Stores the next column of `values_`, and returns its largest absolute value.
  double store_column(const Vector& column);
  std::size_t stride() const { return rows_.size() + cpu::kGroup; }
  cpu::Columns all_columns() const {
    return {values_.data(), stride(), values_.size() / stride(), rows_.size()};
  }

  const Panel& panel_;
  std::vector<std::string> names_;
  Rows rows_;
  std::vector<Segment> segments_;  // they cover the rows, in order
  Vector values_, sizes_;
};

// Orders the rows by their keys, which are below `limit`, and keeps the order among equals.
// Returns where the rows of each key start, and lastly their count.
std::vector<std::uint32_t> sort_by_key(Rows& rows, const std::vector<std::uint32_t>& keys,
                                       std::size_t limit);

}  // namespace msmsim
