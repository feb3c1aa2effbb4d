// The values of formulas on the rows of a Panel.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/fit/data/panel.hpp"
#include "host/formula/functions.hpp"
#include "host/formula/interpret.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/csv_writer.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

const std::string& column_name(const Expression& column) {
  return column.is_call("lag") ? column.arguments[0].name : column.name;
}

// The value that stands for a number or some text, in a column that it is compared with.
double code_in(const FrameColumn& column, const Expression& literal) {
  const bool is_text = literal.kind == Expression::Kind::text;
  const std::string label = is_text ? literal.name : csv_number(literal.number);
  if (!column.is_text()) {
    if (const auto number = NumberReader().read(label)) return *number;
    throw InputError(literal.span, column.name + " holds numbers, so it never equals this text");
  }
  const auto found = std::ranges::find(column.labels, label);
  if (found != column.labels.end()) return static_cast<double>(found - column.labels.begin());
  constexpr std::size_t kMostListed = 40;
  throw InputError(literal.span, fmt::format("{} is never \"{}\"", column.name, label),
                   column.labels.size() > kMostListed
                       ? suggest(label, column.labels)
                       : suggest_or_list(label, column.labels, "values"));
}

}  // namespace

const FrameColumn* Panel::text_column(const Expression& formula) const {
  const bool may_be_text = formula.is_column() && !formula.is_call("cumsum");
  const FrameColumn* column = may_be_text ? frame_.find(column_name(formula)) : nullptr;
  return column != nullptr && column->is_text() ? column : nullptr;
}

std::vector<double> Panel::column_values(const Expression& column, const Rows& rows) const {
  checkpoint();
  std::vector<double> values(rows.size());
  // A lag has a column of its own if rows have been left out.
  if (const FrameColumn* stored =
          frame_.find(column.looks_back() ? to_string(column) : column.name)) {
    for (std::size_t i = 0; i < rows.size(); ++i) values[i] = stored->values[rows[i]];
    return values;
  }
  if (column.is_call("cumsum")) {
    const std::vector<double> totals = running_totals(column.arguments[0]);
    for (std::size_t i = 0; i < rows.size(); ++i) values[i] = totals[rows[i]];
    return values;
  }
  const FrameColumn* lagged = frame_.find(column_name(column));
  if (lagged == nullptr) {
    values.assign(rows.size(), builtin_constant(column_name(column)).value());
    return values;
  }
  const auto steps =
      static_cast<std::uint32_t>(column.arguments.size() > 1 ? column.arguments[1].number : 1);
  const bool is_carried = steps > 0 && plan_.endpoints.contains(lagged->name);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::uint32_t first = firsts_[owners_[rows[i]]];
    if (rows[i] < first + steps) continue;
    std::uint32_t row = rows[i] - steps;
    while (is_carried && row > first && std::isnan(lagged->values[row])) --row;
    values[i] = is_carried && std::isnan(lagged->values[row]) ? 0 : lagged->values[row];
  }
  return values;
}

std::vector<double> Panel::running_totals(const Expression& formula) const {
  std::vector<double> totals = unchecked_values(formula, all_rows());
  for (std::uint32_t row = 1; row < rows(); ++row) {
    if (owners_[row] == owners_[row - 1]) totals[row] += totals[row - 1];
  }
  return totals;
}

Expression Panel::with_text_coded(Expression formula) const {
  // Its argument is coded when it is summed, and a stored total is found by its text.
  if (formula.is_call("cumsum")) return formula;
  std::vector<Expression>& parts = formula.arguments;
  for (Expression& part : parts) part = with_text_coded(std::move(part));
  if (!formula.is_equality()) return formula;
  if (!parts[0].is_column()) std::swap(parts[0], parts[1]);
  const FrameColumn* text = text_column(parts[0]);
  if (parts[1].is_column()) {
    const FrameColumn* other = text_column(parts[1]);
    if (text == other || (text != nullptr && other != nullptr && text->labels == other->labels)) {
      return formula;
    }
    throw InputError(formula.span, "these columns do not have the same set of values",
                     "Compare each with text, as in g == \"x\".");
  }
  if (text != nullptr || parts[1].kind == Expression::Kind::text) {
    const FrameColumn numbers{.name = column_name(parts[0])};
    parts[1] = {.number = code_in(text != nullptr ? *text : numbers, parts[1])};
  }
  return formula;
}

std::vector<double> Panel::unchecked_values(const Expression& formula, const Rows& rows) const {
  return interpret(with_text_coded(formula), rows.size(),
                   [&](const Expression& column) { return column_values(column, rows); });
}

std::vector<double> Panel::values(const Expression& formula, const Rows& rows) const {
  std::vector<double> result = unchecked_values(formula, rows);
  const auto invalid = std::ranges::find_if_not(result, [](double x) { return std::isfinite(x); });
  if (invalid == result.end()) return result;
  reject(rows[invalid - result.begin()], to_string(formula) + " is not a finite number",
         "Change the term, or the data.");
}

}  // namespace msmsim
