// Reads data as R, Stata and spreadsheets save them. docs/fit.md lists the forms.
#pragma once
#include <string>
#include <string_view>
#include <vector>

#include "host/io/tables/frame.hpp"
#include "host/io/tables/records.hpp"

namespace msmsim {

// What a column may hold, from the most lenient to the strictest.
enum class Cells {
  anything,               // a cell that is no number is NaN
  identifiers,            // any text. It becomes numbers if every cell is one
  labels,                 // the same, and sorted as the levels of a factor
  numbers_or_categories,  // the same, but text among numbers is taken for a slip
  times,                  // numbers, or dates, which become days
  events,                 // numbers, or in a data frame a factor with two levels
  numbers,
};

enum class EmptyCells {
  refuse,
  keep,            // as NaN
  keep_with_line,  // the same, and noted in the column kLinesOfEmptyCells
};

struct WantedColumn {
  std::string name;
  bool is_optional = false;
  bool needs_exact_name = false;  // in its letter case too
  Cells cells = Cells::numbers;
  EmptyCells empty_cells = EmptyCells::refuse;

  std::string hint_for_text(std::string_view example) const;
  // Refuses the labels of dates where the column might have been numbers. `owner` names the data.
  void refuse_dates(const std::vector<std::string>& labels, const std::string& owner) const;
  // Of a column of text, once it has been read.
  void warn_of_levels(const FrameColumn& column, std::vector<std::string>& warnings) const;
};

inline constexpr const char* kFillEmptyCell = "Fill it in, or remove this individual's rows.";

// Only the wanted columns are kept and checked. They come back under the wanted spelling, and the
// labels of text are sorted.
Frame read_data(const std::string& name, Pieces pieces, const std::vector<WantedColumn>& wanted);
Frame read_data(const std::string& path, const std::vector<WantedColumn>& wanted);

// The names in the header that read_data() would take.
std::vector<std::string> read_header(const std::string& name, Pieces pieces,
                                     const std::vector<WantedColumn>& wanted);

// Where a column is among these names, in any letter case. -1 if it is optional and absent. The
// exact name of another wanted column is never taken for it.
int find_column(const WantedColumn& column, const std::vector<WantedColumn>& wanted,
                const std::vector<std::string>& names, const std::string& owner);

}  // namespace msmsim
