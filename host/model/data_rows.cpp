#include "host/model/data_rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <compare>
#include <numeric>

#include "host/base/error.hpp"
#include "host/base/limits.hpp"
#include "host/base/sha256.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/data_reader.hpp"
#include "host/io/text/input_file.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

Frame read_and_hash(DataRows& data) {
  std::vector<WantedColumn> wanted;
  wanted.reserve(data.names.size());
  for (const std::string& name : data.names)
    wanted.push_back({.name = name, .cells = Cells::labels});
  InputFile file(data.file);
  Sha256 hash;
  const auto next = [&] {
    const std::string_view piece = file.read();
    hash.add(piece);
    return piece;
  };
  Frame frame = read_data(data.file, next, wanted);
  data.sha256 = hash.digest();
  return frame;
}

[[noreturn]] void reject_column(const FrameColumn& column, const std::string& file,
                                std::string_view cause, std::string_view hint) {
  throw InputError(fmt::format("{}, column {}: {}\n{}", file, column.name, cause, hint));
}

[[noreturn]] void reject_text(const FrameColumn& column, const std::string& file) {
  const auto is_number = [](const std::string& label) {
    return NumberReader().read(label).has_value();
  };
  const std::vector<std::string>& labels = column.labels;
  const auto text = std::ranges::find_if_not(labels, is_number);
  if (text == labels.end()) reject_column(column, file, "a number is 9e15 or more", "Rescale it.");
  if (has_thousands_separator(*text)) {
    reject_column(column, file, fmt::format("\"{}\" has a thousands separator", *text),
                  "Save the numbers without it.");
  }
  constexpr std::size_t kMostListed = 12;
  const std::string cause = fmt::format("\"{:.40}\" is not a number", *text);
  if (labels.size() > kMostListed) {
    reject_column(column, file, cause, "Correct it. For categories, list the levels under [data].");
  }
  reject_column(
      column, file, cause,
      fmt::format("For categories, add the levels to code as 0, 1 and so on under [data]:\n"
                  "levels.\"{}\" = [\"{}\"]",
                  column.name, fmt::join(labels, "\", \"")));
}

// The model lists the levels. Were they taken from the file, one slip in it would shift the codes.
void code_levels(FrameColumn& column, const std::vector<std::string>& levels,
                 const std::string& file) {
  if (column.is_text() && levels.empty()) reject_text(column, file);
  if (levels.empty()) return;
  if (!column.is_text()) {
    reject_column(column, file, "it holds numbers, so it cannot have levels",
                  "Remove them from [data].");
  }
  std::vector<double> codes;
  for (const std::string& label : column.labels) {
    const auto level = std::ranges::find(levels, label);
    if (level == levels.end()) {
      reject_column(column, file, fmt::format("\"{:.40}\" is not among its levels", label),
                    suggest_or_list(label, levels, "levels"));
    }
    codes.push_back(static_cast<double>(level - levels.begin()));
  }
  for (double& value : column.values) value = codes[static_cast<std::size_t>(value)];
}

// Compares two rows on their first columns.
auto compare_rows(const Frame& frame, std::size_t columns, std::size_t a, std::size_t b) {
  for (std::size_t c = 0; c < columns; ++c) {
    const std::vector<double>& values = frame.columns[c].values;
    if (values[a] != values[b]) return values[a] <=> values[b];
  }
  return std::partial_ordering::equivalent;
}

}  // namespace

void read_rows(DataRows& data) {
  const std::vector<std::string>& names = data.names;
  Frame frame = read_and_hash(data);
  data.rows = frame.rows();
  if (data.rows > limits::kSampledRows || data.rows * names.size() > limits::kSampledCells) {
    throw InputError(
        fmt::format("{} has more than {} rows or {} values, which are the limits\n"
                    "Take a random sample of its rows.",
                    data.file, limits::kSampledRows, limits::kSampledCells));
  }
  for (std::size_t c = 0; c < names.size(); ++c) {
    code_levels(frame.columns[c], data.levels[c], data.file);
  }
  std::vector<std::size_t> order(data.rows);
  std::iota(order.begin(), order.end(), 0);
  CheckpointPacer pacer;
  std::ranges::sort(order, [&](std::size_t a, std::size_t b) {
    pacer.advance();
    return std::is_lt(compare_rows(frame, names.size(), a, b));
  });
  data.cells.reserve(data.rows * (names.size() + 2));
  for (const FrameColumn& column : frame.columns) {
    // Adding 0 makes -0 the same as 0.
    for (const std::size_t row : order) data.cells.push_back(column.values[row] + 0.0);
  }
  data.cells.resize(data.rows * (names.size() + 2));
  for (std::size_t first = 0, end = 0; first < data.rows; first = end) {
    while (end < data.rows &&
           std::is_eq(compare_rows(frame, data.baseline_columns, order[first], order[end]))) {
      ++end;
    }
    std::fill_n(&data.cells[data.start_of(data.first_alike_column()) + first], end - first, first);
    std::fill_n(&data.cells[data.start_of(data.alike_count_column()) + first], end - first,
                end - first);
  }
}

std::string DataRows::describe_baseline(std::size_t row) const {
  std::vector<std::string> parts;
  parts.reserve(baseline_columns);
  for (std::size_t c = 0; c < baseline_columns; ++c) {
    parts.push_back(names[c] + " = " + FrameColumn{.labels = levels[c]}.text_of(at(c, row)));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

}  // namespace msmsim
