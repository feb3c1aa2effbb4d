#include "host/io/tables/frame.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/io/tables/csv_writer.hpp"

namespace msmsim {

std::string FrameColumn::text_of(double value) const {
  return is_text() && !std::isnan(value) ? labels[static_cast<std::size_t>(value)]
                                         : csv_number(value);
}

Frame Frame::with_names(const std::vector<std::string>& names) {
  Frame frame;
  for (const std::string& name : names) frame.columns.push_back({name});
  return frame;
}

Frame Frame::with_schema(const Schema& schema) {
  Frame frame;
  for (const ColumnType& column : schema) {
    frame.columns.push_back({.name = column.name, .is_integer = column.is_integer});
  }
  return frame;
}

std::vector<std::string> Frame::names() const {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const FrameColumn& column : columns) names.push_back(column.name);
  return names;
}

const FrameColumn* Frame::find(std::string_view name) const {
  const auto found = std::ranges::find(columns, name, &FrameColumn::name);
  return found == columns.end() ? nullptr : &*found;
}

const FrameColumn& Frame::operator[](std::string_view name) const {
  if (const FrameColumn* column = find(name)) return *column;
  throw std::logic_error(fmt::format("the column {} was not kept", name));
}

void Frame::mark_integers(const std::vector<std::string>& names) {
  for (FrameColumn& column : columns)
    column.is_integer |= std::ranges::count(names, column.name) > 0;
}

void Frame::add_row(const std::vector<Cell>& cells) {
  for (std::size_t c = 0; c < columns.size(); ++c) {
    FrameColumn& column = columns[c];
    if (const double* number = std::get_if<double>(&cells.at(c))) {
      column.values.push_back(*number);
      continue;
    }
    const auto& text = std::get<std::string>(cells[c]);
    const std::size_t index = std::ranges::find(column.labels, text) - column.labels.begin();
    if (index == column.labels.size()) column.labels.push_back(text);
    column.values.push_back(static_cast<double>(index));
  }
}

void Frame::append(const Table& table, const std::vector<std::string>& names) {
  for (FrameColumn& column : columns) {
    const double* values = table.column(std::ranges::find(names, column.name) - names.begin());
    column.values.insert(column.values.end(), values, values + table.rows());
  }
}

Frame Frame::subset(const std::vector<std::size_t>& rows) const {
  Frame part{.warnings = warnings};
  for (const FrameColumn& column : columns) {
    FrameColumn& made = part.columns.emplace_back(FrameColumn{.name = column.name,
                                                              .values = {},
                                                              .labels = column.labels,
                                                              .is_integer = column.is_integer});
    made.values.reserve(rows.size());
    for (const std::size_t row : rows) made.values.push_back(column.values[row]);
  }
  return part;
}

std::string to_csv(const Frame& frame) {
  std::string text = csv_header(frame.names());
  for (std::size_t row = 0; row < frame.rows(); ++row) {
    for (const FrameColumn& column : frame.columns) {
      const std::string cell = column.text_of(column.values[row]);
      text += column.is_text() ? csv_text(cell) : cell;
      text += ',';
    }
    text.back() = '\n';
  }
  return text;
}

}  // namespace msmsim
