// Logistic and complementary log-log regression. Rows are grouped by their factor levels and their
// response, so a dummy variable costs neither memory nor time.
#pragma once
#include "host/fit/data/design.hpp"
#include "host/fit/regression/regression.hpp"
#include "kernels/cpu/regression.hpp"

namespace msmsim {

class BinaryRegression : public ResponseModel {
 public:
  // `responses` has a flag for every row of the panel.
  BinaryRegression(const Panel& panel, const Terms& terms, Rows rows,
                   const std::vector<bool>& responses, cpu::Curve curve);

  Matrix information(const Weighting& weighting, const Vector& coefficients,
                     Meat* meat) const override;

  // The chances are logistic.
  void scale_by_chances(const Maximum& fitted, const Vector& copies, Scaling scaling,
                        Vector& ratios) const override;

 private:
  // One for each segment.
  struct Cell {
    bool response;
    // The columns that are not 0 here, each with its feature.
    std::vector<std::pair<std::size_t, std::size_t>> columns;
  };

  SlopesAt slopes_under(const Weighting& weighting) const override;
  Vector cold_start(const Weighting& weighting) const override;
  Vector column(std::size_t index) const override;
  void replace_column(std::size_t index, Vector values) override;
  void store_feature(const Vector& values);

  // Calls `use` with each tile of the cell: its first row, its features and its linear predictors.
  template <class Use>
  void for_each_tile(std::size_t cell, Segment segment, const cpu::Columns& all, const Rows& rows,
                     const Vector& coefficients, const Use& use) const;
  Slopes slopes_at(const Vector& coefficients, const Sample& sample, cpu::Curve curve,
                   Meat* meat) const;

  cpu::Curve curve_;
  std::size_t features_ = 1;                  // the constant included, which is not stored
  std::optional<std::size_t> last_replaced_;  // the column that has the last feature to itself
  std::vector<Cell> cells_;
  Vector offsets_;  // by row of the panel, if there are any
};

}  // namespace msmsim
