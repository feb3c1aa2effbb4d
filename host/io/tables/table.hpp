// Numbers in columns.
#pragma once
#include <cstddef>
#include <string>
#include <vector>

namespace msmsim {

struct ColumnType {
  std::string name;
  bool is_integer = false;  // by its nature, as an id or a count is
};

using Schema = std::vector<ColumnType>;

// NaN stands for an empty cell.
class Table {
 public:
  // Leaves the cells undefined.
  void resize(std::size_t rows, std::size_t columns) {
    rows_ = rows;
    columns_ = columns;
    if (cells_.size() < rows * columns) cells_.resize(rows * columns);
  }
  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  double* column(std::size_t index) { return cells_.data() + index * rows_; }
  const double* column(std::size_t index) const { return cells_.data() + index * rows_; }

 private:
  std::size_t rows_ = 0, columns_ = 0;
  std::vector<double> cells_;
};

}  // namespace msmsim
