// The columns that R's model.matrix() would make of some terms, described and not stored. Each is a
// feature, which is a product of numeric predictors, on the rows that have certain factor levels.
#pragma once
#include <optional>
#include <string>
#include <vector>

#include "host/fit/data/panel.hpp"
#include "host/fit/plan/terms.hpp"

namespace msmsim {

struct DesignColumn {
  std::string name;
  std::size_t feature = 0;                                  // feature 0 is the constant 1
  std::vector<std::pair<std::size_t, std::size_t>> levels;  // a predictor, and its level

  // `codes` has the level of each predictor that is a factor.
  bool applies(const std::vector<std::size_t>& codes) const;
};

// A Cox model's intercept is implied: it shapes the contrasts, but has no column.
enum class Intercept { column, implied };

class Design {
 public:
  // The levels of factors are those of these rows. As in R, knots come from all the panel's.
  Design(const Terms& terms, const Panel& panel, const Rows& rows, Intercept intercept);

  const std::vector<DesignColumn>& columns() const { return columns_; }
  std::vector<std::string> names() const;
  // The names that the reference levels of the factors would have.
  std::vector<std::string> reference_names() const;
  std::size_t features() const { return features_.size(); }
  std::vector<double> feature(std::size_t index, const Rows& rows) const;

  // The sum of the terms' offsets. Empty if there are none.
  std::vector<double> offsets(const Rows& rows) const;

  // Rows with the same level of every factor form a cell.
  struct Cells {
    std::vector<std::uint32_t> of_row;
    std::vector<std::vector<std::size_t>> codes;  // of each cell
  };
  Cells cells(const Rows& rows) const;
  // The cells are those of the rows.
  std::vector<double> column(std::size_t index, const Rows& rows, const Cells& cells) const;

  // The same columns, levels and knots, for other data.
  Design on(const Panel& other) const;
  // The name of a factor that has a level on these rows which the design lacks, or else nothing.
  std::optional<std::string> factor_with_new_level(const Rows& rows) const;

 private:
  // A numeric predictor, and which of its columns if it is a spline.
  using Feature = std::vector<std::pair<std::size_t, std::size_t>>;

  struct Factor {
    std::vector<double> values;       // in increasing order
    std::vector<std::string> labels;  // of those
    std::vector<std::size_t> order;   // of the levels: the reference comes first
  };

  Factor factor_of(const Predictor& predictor, const Rows& rows) const;
  bool has_margin(std::size_t term, std::size_t predictor) const;
  void add_term(std::size_t term, bool& needs_every_level);

  const Terms& terms_;
  const Panel* panel_;
  // Each of these has a place for each predictor.
  std::vector<std::optional<Factor>> factors_;
  std::vector<std::optional<NaturalSpline>> splines_;
  std::vector<Feature> features_{{}};
  std::vector<DesignColumn> columns_;
};

}  // namespace msmsim
