// The user's rows that X and B are drawn from.
#pragma once
#include <cstddef>
#include <string>
#include <vector>

namespace msmsim {

// Sorted, so that rows with the same X stand together and the file's order does not matter.
struct DataRows {
  std::string file;                // as it was opened
  std::string sha256;              // of its text
  std::vector<std::string> names;  // those of X, then those of B
  std::size_t baseline_columns = 0, rows = 0;
  // Of each column that is text: those coded 0, 1 and so on.
  std::vector<std::vector<std::string>> levels;
  // By column. After the named ones come the first row with the same X, and how many have it.
  std::vector<double> cells;

  std::size_t start_of(std::size_t column) const { return column * rows; }
  std::size_t first_alike_column() const { return names.size(); }
  std::size_t alike_count_column() const { return names.size() + 1; }
  double at(std::size_t column, std::size_t row) const { return cells[start_of(column) + row]; }
  // As in "sex = F, stage = 2".
  std::string describe_baseline(std::size_t row) const;
};

// Completes rows of which the file, the names and the levels are known.
void read_rows(DataRows& data);

}  // namespace msmsim
