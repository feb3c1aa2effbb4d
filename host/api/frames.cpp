#include "host/api/frames.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/error.hpp"

namespace msmsim {
namespace {

std::vector<std::string> names_in(const DataFrame& frame) {
  std::vector<std::string> names(frame.size());
  std::ranges::transform(frame, names.begin(), &DataColumn::name);
  return names;
}

bool is_label(double value, const DataColumn& column) {
  return value >= 0 && value < static_cast<double>(column.labels.size()) &&
         value == std::floor(value);
}

void check_cells(const DataColumn& column, const WantedColumn& wanted, const std::string& name) {
  for (std::size_t row = 0; row < column.values.size(); ++row) {
    const double value = column.values[row];
    if (column.labels.empty() ? std::isfinite(value) : is_label(value, column)) continue;
    const bool is_empty = std::isnan(value);
    if (is_empty && wanted.empty_cells == EmptyCells::keep) continue;
    throw InputError(fmt::format("{}, row {}, column {}: the value is {}\n{}", name, row + 1,
                                 column.name, is_empty ? "missing" : "not valid",
                                 is_empty ? wanted.hint_for_empty_cell() : "Correct it."));
  }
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
      if (!column.labels.empty() && !is_label(value, column)) value = NAN;
    }
    frame.columns.push_back({column.name, std::move(column.values), std::move(column.labels)});
  }
  return frame;
}

Frame from_public(const DataFrame& data, const std::string& name,
                  const std::vector<WantedColumn>& wanted) {
  const std::vector<std::string> names = names_in(data);
  Frame frame;
  for (const WantedColumn& column : wanted) {
    const int place = find_column(column, wanted, names, name);
    if (place < 0) continue;
    const DataColumn& found = data[place];
    if (!found.labels.empty()) {
      if (column.cells == Cells::anything) continue;
      if (column.cells == Cells::numbers) {
        throw InputError(fmt::format("{}, column {}: the values are not numbers\n{}", name,
                                     found.name, column.hint_for_text()));
      }
      column.refuse_dates(found.labels, name);
    }
    if (found.values.empty()) throw InputError(name + " has no rows");
    if (!frame.columns.empty() && found.values.size() != frame.rows()) {
      throw InputError(name + " has columns of different lengths");
    }
    if (column.cells != Cells::anything) check_cells(found, column, name);
    frame.columns.push_back({column.name, found.values, found.labels});
  }
  return frame;
}

}  // namespace msmsim
