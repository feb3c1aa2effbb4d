#include "host/api/frames.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/error.hpp"

namespace msmsim {
namespace {

void check_cells(const DataColumn& column, const std::string& name) {
  for (std::size_t row = 0; row < column.values.size(); ++row) {
    const double value = column.values[row];
    const bool is_label = value >= 0 && value < static_cast<double>(column.labels.size()) &&
                          value == std::floor(value);
    if (column.labels.empty() ? std::isfinite(value) : is_label) continue;
    throw InputError(fmt::format(
        "{}, row {}, column {}: the value is {}\nFill it in, or remove this individual's rows.",
        name, row + 1, column.name, std::isnan(value) ? "missing" : "not valid"));
  }
}

}  // namespace

DataFrame to_public(Frame frame, const std::vector<std::string>& integers) {
  DataFrame data;
  for (FrameColumn& column : frame.columns) {
    data.push_back({column.name, std::move(column.values), std::move(column.labels),
                    std::ranges::count(integers, column.name) > 0});
  }
  return data;
}

Frame from_public(DataFrame data, const std::string& name,
                  const std::vector<WantedColumn>& wanted) {
  std::vector<std::string> names;
  for (const DataColumn& column : data) names.push_back(column.name);
  Frame frame;
  for (const WantedColumn& column : wanted) {
    const int place = find_column(column, wanted, names, name);
    if (place < 0) continue;
    const DataColumn& found = data[place];
    if (!found.labels.empty() && column.may_be_anything) continue;
    if (!found.labels.empty() && !column.may_be_text) {
      throw InputError(
          fmt::format("{0}, column {1}: the values are not numbers\nA column of categories may "
                      "stand only in factor({1}).",
                      name, found.name));
    }
    if (found.values.empty()) throw InputError(name + " has no rows");
    if (!frame.columns.empty() && found.values.size() != frame.rows()) {
      throw InputError(name + " has columns of different lengths");
    }
    if (!column.may_be_anything) check_cells(found, name);
    frame.columns.push_back({column.name, found.values, found.labels});
  }
  return frame;
}

}  // namespace msmsim
