#include "host/fit/own/own_tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "host/base/error.hpp"
#include "host/base/limits.hpp"
#include "host/base/utf8.hpp"
#include "host/fit/own/student.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/data_reader.hpp"
#include "host/io/text/encoding.hpp"

namespace msmsim {
namespace {

struct OwnColumn {
  const char* name;
  const char* name_in_broom = nullptr;  // it serves where the table lacks the first
};

constexpr OwnColumn kOwnColumns[] = {{"term"},
                                     {"estimate"},
                                     {"se", "std.error"},
                                     {"lower", "conf.low"},
                                     {"upper", "conf.high"},
                                     {"df"},
                                     {"method"},
                                     {"truth"}};

class TableReader {
 public:
  explicit TableReader(const Frame& table) : table_(table) {
    for (const auto& [name, name_in_broom] : kOwnColumns) {
      const FrameColumn* column = table.find(name);
      if (column == nullptr && name_in_broom != nullptr) column = table.find(name_in_broom);
      if (column != nullptr) columns_[name] = column;
    }
    for (const char* name : {"term", "estimate"}) {
      if (find(name) == nullptr) throw InputError(fmt::format("it has no column {}", name));
    }
    if (rows() == 0 || rows() > limits::kOwnTerms) {
      throw InputError(
          fmt::format("it has {} rows, and may have from 1 to {}", rows(), limits::kOwnTerms));
    }
    for (const auto& [name, column] : columns_) {
      if (column->values.size() != rows()) throw InputError("its columns differ in length");
    }
  }

  std::size_t rows() const { return table_["term"].values.size(); }

  // A column without a name holds R's row names, or the index of pandas.
  std::vector<std::string> ignored() const {
    std::vector<std::string> names;
    for (const FrameColumn& column : table_.columns) {
      const auto is_it = [&](const auto& used) { return used.second == &column; };
      if (!column.name.empty() && std::ranges::none_of(columns_, is_it))
        names.push_back(column.name);
    }
    return names;
  }

  // Empty if there is no such column.
  std::string text(std::string_view name, std::size_t row) const {
    const FrameColumn* column = find(name);
    if (column == nullptr) return "";
    std::string text =
        std::isnan(column->values[row]) ? "" : in_one_line(column->text_of(column->values[row]));
    if (text.empty()) throw InputError(fmt::format("row {} has no {}", row + 1, name));
    return text;
  }

  double number(std::string_view name, std::size_t row) const {
    const FrameColumn* column = find(name);
    if (column == nullptr) return NAN;
    const double value = column->values[row];
    if (!column->is_text() || std::isnan(value)) return value;
    const std::string cell = lower_case(column->text_of(value));
    if (cell == "inf" || cell == "-inf") return cell == "inf" ? HUGE_VAL : -HUGE_VAL;
    if (const auto number = NumberReader().read(cell)) return *number;
    throw InputError(
        fmt::format("{} is \"{}\", which is not a number", name, column->text_of(value)));
  }

 private:
  const FrameColumn* find(std::string_view name) const {
    const auto found = columns_.find(name);
    return found == columns_.end() ? nullptr : found->second;
  }

  const Frame& table_;
  std::map<std::string_view, const FrameColumn*> columns_;  // those that are used
};

Estimate estimate_at(const TableReader& table, std::size_t row, const std::string& name,
                     double level) {
  const std::string method = table.text("method", row);
  Estimate found{.method = method.empty() ? name : name + "." + method,
                 .term = table.text("term", row),
                 .estimate = table.number("estimate", row),
                 .se = table.number("se", row),
                 .lower = table.number("lower", row),
                 .upper = table.number("upper", row),
                 .truth = table.number("truth", row)};
  if (std::isinf(found.truth)) throw InputError("the truth of " + found.term + " is infinite");
  if (found.se < 0) throw InputError("the se of " + found.term + " is negative");
  if (found.lower > found.upper) throw InputError("lower is above upper for " + found.term);
  if (!std::isfinite(found.estimate))
    return {.method = found.method, .term = found.term, .truth = found.truth};
  if (std::isnan(found.se) || (!std::isnan(found.lower) && !std::isnan(found.upper))) return found;
  const double df = table.number("df", row);
  if (df <= 0) throw InputError("the df of " + found.term + " is not above 0");
  const double margin = critical_t(level, std::isnan(df) ? HUGE_VAL : df) * found.se;
  if (std::isnan(found.lower)) found.lower = found.estimate - margin;
  if (std::isnan(found.upper)) found.upper = found.estimate + margin;
  return found;
}

}  // namespace

// The cause of an error comes last in what a program prints, so a long text keeps its end.
std::string in_one_line(std::string_view text, std::size_t most_bytes) {
  std::string line;
  for (const char c : as_utf8(text)) {
    const bool is_space = static_cast<unsigned char>(c) <= ' ';
    if (!is_space || (!line.empty() && line.back() != ' ')) line += is_space ? ' ' : c;
  }
  if (line.ends_with(' ')) line.pop_back();
  if (line.size() <= most_bytes) return line;
  std::size_t start = line.size() - most_bytes;
  while (continues_character(line[start])) ++start;
  return "..." + line.substr(start);
}

Frame table_in(std::string_view output) {
  if (in_one_line(output).empty()) throw InputError("it printed no table");
  std::vector<WantedColumn> wanted;
  for (const OwnColumn& column : kOwnColumns) {
    for (const char* name : {column.name, column.name_in_broom}) {
      if (name == nullptr) continue;
      wanted.push_back({.name = name,
                        .is_optional = wanted.size() >= 2,
                        .cells = Cells::identifiers,
                        .empty_cells = EmptyCells::keep});
    }
  }
  const auto pieces = [output]() mutable { return std::exchange(output, {}); };
  Frame table = read_data("its output", pieces, wanted);
  for (const std::string& name : read_header("its output", pieces, wanted)) {
    if (table.find(lower_case(name)) == nullptr) table.columns.push_back({name});
  }
  return table;
}

void add_rows(const Frame& frame, const std::string& name, double level, Estimates& estimates) {
  const TableReader table(frame);
  std::vector<Estimate> rows;
  std::set<std::pair<std::string, std::string>> seen;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const Estimate& found = rows.emplace_back(estimate_at(table, row, name, level));
    if (!seen.emplace(found.method, found.term).second)
      throw InputError(found.term + " stands twice");
  }
  if (const std::vector<std::string> ignored = table.ignored(); !ignored.empty()) {
    estimates.note({name, "warning",
                    in_one_line(fmt::format("its table has columns that are ignored: {}",
                                            fmt::join(ignored, ", ")))});
  }
  std::set<std::string> failed;
  for (const Estimate& row : rows) {
    if (!std::isnan(row.estimate) || !failed.insert(row.method).second) continue;
    estimates.note({row.method, "failed", "no finite estimate for " + row.term});
  }
  estimates.rows = std::move(rows);
}

}  // namespace msmsim
