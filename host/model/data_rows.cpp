#include "host/model/data_rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sha2.h>

#include <algorithm>
#include <compare>
#include <numeric>

#include "host/error.hpp"
#include "host/io/cells.hpp"
#include "host/io/data_reader.hpp"
#include "host/io/input_file.hpp"
#include "host/limits.hpp"

namespace msmsim {
namespace {

Frame read_and_hash(DataRows& data) {
  std::vector<WantedColumn> wanted;
  for (const std::string& name : data.names) wanted.push_back({.name = name, .may_be_text = true});
  InputFile file(data.file);
  SHA2_CTX hash;
  SHA256Init(&hash);
  const auto next = [&] {
    const std::string_view piece = file.read();
    SHA256Update(&hash, reinterpret_cast<const std::uint8_t*>(piece.data()), piece.size());
    return piece;
  };
  Frame frame = read_data(data.file, next, wanted);
  char digest[SHA256_DIGEST_STRING_LENGTH];
  data.sha256 = SHA256End(&hash, digest);
  return frame;
}

// One slip in a column of numbers must not turn it into levels, nor one in a level into a new
// level.
void check_labels(const FrameColumn& column, const std::string& file) {
  const auto is_number = [](const std::string& label) {
    return NumberReader().read(label).has_value();
  };
  const auto reject = [&](const std::string& cause, std::string_view hint) {
    throw InputError(fmt::format("{}, column {}: {}\n{}", file, column.name, cause, hint));
  };
  const std::vector<std::string>& labels = column.labels;
  const auto number = std::ranges::find_if(labels, is_number);
  const auto text = std::ranges::find_if_not(labels, is_number);
  if (text == labels.end()) reject("a number is 9e15 or more", "Rescale the column.");
  if (number != labels.end()) {
    reject(fmt::format("\"{:.40}\" is not a number, though \"{:.40}\" is", *text, *number),
           "Correct it, or write every value of this column as text.");
  }
  if (labels.size() > limits::kTextLevels) {
    reject(fmt::format("the values, such as \"{:.40}\", are text with more than {} levels", *text,
                       limits::kTextLevels),
           "Write plain numbers, with no units or thousands separators.");
  }
  if (const auto twin = std::ranges::adjacent_find(labels, {}, lower_case); twin != labels.end()) {
    reject(fmt::format("\"{:.40}\" and \"{:.40}\" differ in letter case alone", twin[0], twin[1]),
           "Spell each level in one way.");
  }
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

DataRows read_rows(const std::string& path, const std::vector<std::string>& names,
                   std::size_t baseline_columns) {
  DataRows data{.file = path, .names = names, .baseline_columns = baseline_columns};
  const Frame frame = read_and_hash(data);
  data.rows = frame.rows();
  if (data.rows > limits::kSampledRows || data.rows * names.size() > limits::kSampledCells) {
    throw InputError(
        fmt::format("{} has more than {} rows or {} values, which are the limits\n"
                    "Take a random sample of its rows.",
                    path, limits::kSampledRows, limits::kSampledCells));
  }
  std::vector<std::size_t> order(data.rows);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](std::size_t a, std::size_t b) {
    return std::is_lt(compare_rows(frame, names.size(), a, b));
  });
  data.cells.reserve(data.rows * (names.size() + 2));
  for (const FrameColumn& column : frame.columns) {
    if (column.is_text()) check_labels(column, path);
    data.labels.push_back(column.labels);
    // Adding 0 makes -0 the same as 0.
    for (const std::size_t row : order) data.cells.push_back(column.values[row] + 0.0);
  }
  data.cells.resize(data.rows * (names.size() + 2));
  for (std::size_t first = 0, end = 0; first < data.rows; first = end) {
    while (end < data.rows &&
           std::is_eq(compare_rows(frame, baseline_columns, order[first], order[end]))) {
      ++end;
    }
    std::fill_n(&data.cells[data.start_of(data.first_alike_column()) + first], end - first, first);
    std::fill_n(&data.cells[data.start_of(data.alike_count_column()) + first], end - first,
                end - first);
  }
  return data;
}

std::string DataRows::describe_baseline(std::size_t row) const {
  std::vector<std::string> parts;
  for (std::size_t c = 0; c < baseline_columns; ++c) {
    parts.push_back(names[c] + " = " + FrameColumn{.labels = labels[c]}.text_of(at(c, row)));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::vector<std::string> describe_levels(const DataRows& data) {
  std::vector<std::string> lines;
  for (std::size_t c = 0; c < data.names.size(); ++c) {
    std::vector<std::string> levels;
    for (const std::string& label : data.labels[c]) {
      levels.push_back(fmt::format("{} = {}", label, levels.size()));
    }
    if (!levels.empty())
      lines.push_back(fmt::format("{}: {}", data.names[c], fmt::join(levels, ", ")));
  }
  return lines;
}

}  // namespace msmsim
