// Reads data as R, Stata and spreadsheets save them. docs/analysis.md lists the forms.
#pragma once
#include <string>
#include <vector>

#include "host/io/frame.hpp"
#include "host/io/records.hpp"

namespace msmsim {

struct WantedColumn {
  std::string name;
  bool is_optional = false;
  bool may_be_text = false;
  bool may_be_anything = false;  // a cell that is no number is then NaN
};

// Only the wanted columns are kept and checked. They come back under the wanted spelling, and the
// labels of text are sorted.
Frame read_data(const std::string& name, Pieces pieces, const std::vector<WantedColumn>& wanted);
Frame read_data(const std::string& path, const std::vector<WantedColumn>& wanted);

// Where a column is among these names, in any letter case. -1 if it is optional and absent. The
// exact name of another wanted column is never taken for it.
int find_column(const WantedColumn& column, const std::vector<WantedColumn>& wanted,
                const std::vector<std::string>& names, const std::string& owner);

}  // namespace msmsim
