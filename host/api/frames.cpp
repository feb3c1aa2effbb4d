#include "host/api/frames.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/error.hpp"
#include "host/io/tables/cells.hpp"

namespace msmsim {
namespace {

std::vector<std::string> names_in(const DataFrame& frame) {
  std::vector<std::string> names(frame.size());
  std::ranges::transform(frame, names.begin(), &DataColumn::name);
  return names;
}

bool is_label(double value, const std::vector<std::string>& labels) {
  return value >= 0 && value < static_cast<double>(labels.size()) && value == std::floor(value);
}

// `lines` gets the number of each row with an empty cell, where the column asks for that.
void check_cells(const FrameColumn& column, const WantedColumn& wanted, const std::string& name,
                 std::vector<double>& lines) {
  for (std::size_t row = 0; row < column.values.size(); ++row) {
    const double value = column.values[row];
    if (column.is_text() ? is_label(value, column.labels) : std::isfinite(value)) continue;
    const bool is_empty = std::isnan(value);
    if (!is_empty || wanted.empty_cells == EmptyCells::refuse) {
      throw InputError(fmt::format("{}, row {}, column {}: the value is {}\n{}", name, row + 1,
                                   column.name, is_empty ? "missing" : "not valid",
                                   is_empty ? kFillEmptyCell : "Correct it."));
    }
    if (wanted.empty_cells != EmptyCells::keep_with_line) continue;
    lines.resize(column.values.size());
    lines[row] = static_cast<double>(row + 1);
  }
}

// False, with nothing changed, unless every label is a date.
bool turn_dates_into_days(FrameColumn& column) {
  std::vector<double> days;
  for (const std::string& label : column.labels) {
    const std::optional<double> own = days_of_date(label);
    if (!own) return false;
    days.push_back(*own);
  }
  for (double& value : column.values) {
    if (!std::isnan(value)) value = days[static_cast<std::size_t>(value)];
  }
  column.labels.clear();
  return true;
}

void check_text(FrameColumn& column, const WantedColumn& wanted, const std::string& name,
                std::vector<std::string>& warnings) {
  if (wanted.cells == Cells::times && turn_dates_into_days(column)) return;
  // As in R, the second level is the event.
  if (wanted.cells == Cells::events && column.is_integer && column.labels.size() == 2) return;
  if (wanted.cells > Cells::numbers_or_categories) {
    throw InputError(
        fmt::format("{}, column {}: the values are not numbers, but such as \"{}\"\n{}", name,
                    column.name, column.labels[0], wanted.hint_for_text(column.labels[0])));
  }
  wanted.refuse_dates(column.labels, name);
  wanted.warn_of_levels(column, warnings);
}

}  // namespace

const DataColumn& column_named(const DataFrame& frame, const std::string& name) {
  const auto found = std::ranges::find(frame, name, &DataColumn::name);
  if (found != frame.end()) return *found;
  throw std::invalid_argument(fmt::format("there is no column {}\n{}", name,
                                          suggest_or_list(name, names_in(frame), "columns")));
}

DataFrame to_public(Frame frame) {
  DataFrame data;
  for (FrameColumn& column : frame.columns) {
    data.push_back({.name = column.name,
                    .values = std::move(column.values),
                    .labels = std::move(column.labels),
                    .is_integer = column.is_integer});
  }
  return data;
}

Frame from_public(DataFrame data) {
  Frame frame;
  for (DataColumn& column : data) {
    for (double& value : column.values) {
      if (!column.labels.empty() && !is_label(value, column.labels)) value = NAN;
    }
    frame.columns.push_back({column.name, std::move(column.values), std::move(column.labels)});
  }
  return frame;
}

Frame from_public(const DataFrame& data, const std::string& name,
                  const std::vector<WantedColumn>& wanted) {
  const std::vector<std::string> names = names_in(data);
  Frame frame;
  std::vector<double> lines;
  for (const WantedColumn& column : wanted) {
    const int place = find_column(column, wanted, names, name);
    if (place < 0) continue;
    const DataColumn& found = data[place];
    if (!found.labels.empty() && column.cells == Cells::anything) continue;
    if (found.values.empty()) throw InputError(name + " has no rows");
    if (!frame.columns.empty() && found.values.size() != frame.rows()) {
      throw InputError(name + " has columns of different lengths");
    }
    FrameColumn& made = frame.columns.emplace_back(FrameColumn{.name = column.name,
                                                               .values = found.values,
                                                               .labels = found.labels,
                                                               .is_integer = found.is_integer});
    if (column.cells != Cells::anything) check_cells(made, column, name, lines);
    if (made.is_text()) check_text(made, column, name, frame.warnings);
  }
  if (!lines.empty()) frame.columns.push_back({kLinesOfEmptyCells, std::move(lines)});
  return frame;
}

}  // namespace msmsim
