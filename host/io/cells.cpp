#include "host/io/cells.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

#include "host/io/encoding.hpp"

namespace msmsim {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool whole = error == std::errc() && end == text.data() + text.size();
  return whole && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c + 'a' - 'A') : c;
  return lower;
}

bool is_missing(std::string_view cell) {
  constexpr std::string_view kMarks[] = {"",     "NA",  "NaN", "nan",  ".",
                                         "#N/A", "N/A", "n/a", "NULL", "<NA>"};
  return std::ranges::find(kMarks, cell) != std::end(kMarks);
}

void NumberReader::Mark::note(std::string_view cell, std::size_t place) {
  if (is_certain) return;
  if (example.empty()) example = cell;
  const std::size_t first = cell[0] == '-' ? 1 : 0;
  const bool might_group = place > first && place - first <= 3 && cell[first] != '0' &&
                           cell.size() == place + 4 &&
                           std::ranges::all_of(cell.substr(place + 1), is_digit);
  is_certain = !might_group;
}

std::optional<double> NumberReader::read(std::string_view cell) {
  if (cell.size() == 1 && is_digit(cell[0])) return cell[0] - '0';
  if (const auto value = plain_number(cell)) {
    if (point_.is_certain) return value;
    if (const std::size_t at = cell.find('.'); at != std::string_view::npos) point_.note(cell, at);
    return value;
  }
  copy_ = lower_case(cell);
  if (copy_ == "true" || copy_ == "false") return copy_ == "true" ? 1 : 0;
  if (copy_.starts_with("\u2212")) copy_.replace(0, 3, "-");
  if (copy_.starts_with('+') && !copy_.starts_with("+-")) copy_.erase(0, 1);
  const std::string written = copy_;
  const std::size_t at = copy_.find_first_of(".,");
  if (at != std::string::npos) copy_[at] = '.';
  const auto value = plain_number(copy_);
  if (value && at != std::string::npos) (written[at] == ',' ? comma_ : point_).note(written, at);
  return value;
}

std::optional<std::string> NumberReader::ambiguous_cell(char delimiter) const {
  const Mark& unusual = delimiter == ';' ? point_ : comma_;
  return unusual.example.empty() || unusual.is_certain ? std::nullopt
                                                       : std::optional(unusual.example);
}

double Labels::index_of(std::string_view cell) {
  if (cell == last_) return last_index_;
  last_ = cell;
  return last_index_ = indices_.try_emplace(last_, indices_.size()).first->second;
}

void Labels::finish(FrameColumn& column, NumberReader& numbers) {
  column.labels.resize(indices_.size());
  for (const auto& [label, index] : indices_) {
    column.labels[static_cast<std::size_t>(index)] = as_utf8(label);
  }
  indices_ = {};
  NumberReader trial = numbers;
  std::vector<double> values;
  for (const std::string& label : column.labels) {
    const std::optional<double> value = trial.read(label);
    // Beyond 2^53, two identifiers could become one number.
    if (!value || std::abs(*value) >= 0x1p53) return sort_labels(column);
    values.push_back(*value);
  }
  numbers = trial;
  column.labels.clear();
  for (double& value : column.values) value = values[static_cast<std::size_t>(value)];
}

void sort_labels(FrameColumn& column) {
  std::vector<std::tuple<std::string, std::string, std::size_t>> sorted;
  for (std::string& label : column.labels) {
    std::string key = lower_case(label);
    sorted.emplace_back(std::move(key), std::move(label), sorted.size());
  }
  std::ranges::sort(sorted);
  std::vector<double> places(sorted.size());
  for (std::size_t place = 0; auto& [key, label, index] : sorted) {
    column.labels[place] = std::move(label);
    places[index] = static_cast<double>(place++);
  }
  for (double& value : column.values) value = places[static_cast<std::size_t>(value)];
}

}  // namespace msmsim
