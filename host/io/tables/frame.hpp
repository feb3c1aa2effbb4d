// Named columns of numbers or text, as in R's data frame.
#pragma once
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "host/io/tables/table.hpp"

namespace msmsim {

struct FrameColumn {
  std::string name;
  std::vector<double> values;       // NaN is an empty cell
  std::vector<std::string> labels;  // if there are any, the values are indices of these
  bool is_integer = false;          // by its nature, as an id, a count or the codes of a factor are

  bool is_text() const { return !labels.empty(); }
  // Of a value of this column. A number has the fewest digits that read back to it.
  std::string text_of(double value) const;
};

using Cell = std::variant<double, std::string>;

// A column that a reader may add, whose name no formula can hold. For a row with an empty cell, it
// has the number by which errors name that row, and otherwise 0.
inline constexpr const char* kLinesOfEmptyCells = "#line";

struct Frame {
  std::vector<FrameColumn> columns;
  std::vector<std::string> warnings;  // about how the values were read

  static Frame with_names(const std::vector<std::string>& names);
  static Frame with_schema(const Schema& schema);

  std::size_t rows() const { return columns.empty() ? 0 : columns[0].values.size(); }
  std::vector<std::string> names() const;
  const FrameColumn* find(std::string_view name) const;
  const FrameColumn& operator[](std::string_view name) const;

  void mark_integers(const std::vector<std::string>& names);
  void add_row(const std::vector<Cell>& cells);
  // Takes its own columns from a table whose columns have these names.
  void append(const Table& table, const std::vector<std::string>& names);
  // Keeps these rows, in this order.
  Frame subset(const std::vector<std::size_t>& rows) const;
};

// Text is quoted where CSV needs it.
std::string to_csv(const Frame& frame);

}  // namespace msmsim
