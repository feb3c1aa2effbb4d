#include "host/io/tables/cells.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <tuple>

#include "host/base/real_text.hpp"
#include "host/io/text/encoding.hpp"

namespace msmsim {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Removes the digits that start the text, and counts them.
std::size_t take_digits(std::string_view& text) {
  const std::size_t count = std::ranges::find_if_not(text, is_digit) - text.begin();
  text.remove_prefix(count);
  return count;
}

void recode(FrameColumn& column, const std::vector<double>& of_index) {
  for (double& value : column.values) {
    if (!std::isnan(value)) value = of_index[static_cast<std::size_t>(value)];
  }
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c + 'a' - 'A') : c;
  return lower;
}

std::string collation_key(std::string_view text) {
  constexpr std::string_view kSigns = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$";
  // The letters of U+00C0 to U+00DF, and alike of the next 32, without their accents.
  constexpr std::string_view kUnaccented = "aaaaaaaceeeeiiiidnooooo*ouuuuyzs";
  std::string letters;
  std::string accents;
  std::string capitals;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool is_accented = text[i] == '\xC3' && i + 1 < text.size();
    const char c = text[is_accented ? ++i : i];
    const std::size_t sign = kSigns.find(c);
    const bool is_capital = is_accented ? (c & 0x20) == 0 : c >= 'A' && c <= 'Z';
    letters += is_accented                      ? kUnaccented[c & 0x1F]
               : sign != std::string_view::npos ? static_cast<char>(1 + sign)
                                                : static_cast<char>(is_capital ? c | 0x20 : c);
    accents += static_cast<char>(is_accented ? 2 + (c & 0x1F) : 1);
    capitals += is_capital ? '1' : '0';
  }
  return letters + '\0' + accents + capitals;
}

bool is_missing(std::string_view cell) {
  if (!cell.empty() && is_digit(cell[0])) return false;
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
  if (const auto value = finite_real(cell)) {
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
  const auto value = finite_real(copy_);
  if (value && at != std::string::npos) (written[at] == ',' ? comma_ : point_).note(written, at);
  return value;
}

std::optional<std::string> NumberReader::ambiguous_cell(char delimiter) const {
  const Mark& unusual = delimiter == ';' ? point_ : comma_;
  return unusual.example.empty() || unusual.is_certain ? std::nullopt
                                                       : std::optional(unusual.example);
}

std::optional<std::string> NumberReader::likely_thousands() const {
  for (const Mark* mark : {&comma_, &point_}) {
    if (!mark->is_certain) return mark->example;
  }
  return {};
}

double Labels::index_of(std::string_view cell, std::uint64_t line) {
  // Many columns hold only 0 and 1, and need no hashing.
  for (std::size_t i = 0; i < std::min<std::size_t>(labels_.size(), 2); ++i) {
    const std::string& text = labels_[i].text;
    if (cell.size() == 1 && text.size() == 1 && cell[0] == text[0]) return static_cast<double>(i);
  }
  if (labels_.empty() || cell != labels_[last_].text) {
    last_ = indices_.try_emplace(std::string(cell), labels_.size()).first->second;
    if (last_ == labels_.size()) labels_.push_back({std::string(cell), line});
  }
  return static_cast<double>(last_);
}

bool Labels::make_numbers(FrameColumn& column, NumberReader& numbers, bool must_be_exact) const {
  NumberReader trial = numbers;
  std::vector<double> values;
  for (const Label& label : labels_) {
    const std::optional<double> value = trial.read(as_utf8(label.text));
    if (!value || (must_be_exact && std::abs(*value) >= 0x1p53)) return false;
    values.push_back(*value);
  }
  numbers = std::move(trial);
  recode(column, values);
  return true;
}

void Labels::make_text(FrameColumn& column, std::string (*key_of)(std::string_view)) const {
  std::vector<std::tuple<std::string, std::string, std::size_t>> sorted;
  for (const Label& label : labels_) {
    std::string text = as_utf8(label.text);
    std::string key = key_of(text);
    sorted.emplace_back(std::move(key), std::move(text), sorted.size());
  }
  std::ranges::sort(sorted);
  std::vector<double> places(sorted.size());
  for (auto& [key, text, index] : sorted) {
    if (column.labels.empty() || column.labels.back() != text)
      column.labels.push_back(std::move(text));
    places[index] = static_cast<double>(column.labels.size() - 1);
  }
  recode(column, places);
}

const Labels::Label* Labels::find_slip() const {
  const auto is_number = [](const Label& label) {
    return NumberReader().read(as_utf8(label.text)).has_value();
  };
  const std::size_t numeric = std::ranges::count_if(labels_, [&](const Label& label) {
    return is_number(label) || is_meant_as_number(label.text);
  });
  const auto slip = std::ranges::find_if_not(labels_, is_number);
  return 2 * numeric > labels_.size() && slip != labels_.end() ? &*slip : nullptr;
}

const Labels::Label* Labels::find_foreign() const {
  const auto found = std::ranges::find_if(labels_, [](const Label& label) {
    return !is_utf8(label.text) && !looks_western(label.text);
  });
  return found == labels_.end() ? nullptr : &*found;
}

bool has_thousands_separator(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  if (const std::size_t leading = take_digits(cell); leading < 1 || leading > 3) return false;
  for (const std::string_view mark :
       {",", ".", " ", "'", "_", "\xA0", "\u00a0", "\u202f", "\u2009", "\u2019"}) {
    if (!cell.starts_with(mark)) continue;
    while (cell.starts_with(mark)) {
      cell.remove_prefix(mark.size());
      if (take_digits(cell) != 3) return false;
    }
    if (cell.starts_with('.') || cell.starts_with(',')) cell.remove_prefix(1);
    take_digits(cell);
    return cell.empty();
  }
  return false;
}

bool is_meant_as_number(std::string_view cell) {
  if (cell.size() > 2 && cell.starts_with('(') && cell.ends_with(')')) {
    cell = cell.substr(1, cell.size() - 2);
  } else if (cell.ends_with('-')) {
    cell.remove_suffix(1);
  }
  const std::string lower = lower_case(cell);
  if (lower == "true" || lower == "false") return false;
  return NumberReader().read(as_utf8(cell)) || has_thousands_separator(lower) || lower == "inf" ||
         lower == "-inf";
}

std::optional<double> days_of_date(std::string_view cell) {
  bool is_valid = true;
  const auto take_sign = [&](std::string_view signs) {
    if (cell.empty() || signs.find(cell[0]) == std::string_view::npos) return false;
    cell.remove_prefix(1);
    return true;
  };
  const auto take_number = [&](std::size_t digits, int most) {
    int number = 0;
    for (; digits > 0 && !cell.empty() && is_digit(cell[0]); --digits, cell.remove_prefix(1)) {
      number = 10 * number + (cell[0] - '0');
    }
    is_valid &= digits == 0 && number <= most;
    return number;
  };
  const std::chrono::year year(take_number(4, 9999));
  is_valid &= take_sign("-");
  const int month = take_number(2, 12);
  is_valid &= take_sign("-");
  const std::chrono::year_month_day date = year / month / take_number(2, 31);
  if (!is_valid || !date.ok()) return {};

  double seconds = 0;
  if (take_sign(" T")) {
    seconds = 3600 * take_number(2, 24);
    if (take_sign(":")) seconds += 60 * take_number(2, 59);
    if (take_sign(":")) seconds += take_number(2, 60);
    const bool has_fraction = take_sign(".");
    for (double unit = 0.1; has_fraction && !cell.empty() && is_digit(cell[0]); unit /= 10) {
      seconds += unit * take_number(1, 9);
    }
    const int direction = take_sign("+") ? -1 : take_sign("-") ? 1 : 0;
    if (direction != 0) seconds += direction * 3600 * take_number(2, 24);
    take_sign(direction != 0 ? ":" : "Z");
    if (direction != 0 && !cell.empty()) seconds += direction * 60 * take_number(2, 59);
  }
  if (!is_valid || !cell.empty()) return {};
  return static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count()) +
         seconds / 86400;
}

bool looks_like_date(std::string_view cell) {
  std::size_t digits = take_digits(cell);
  if (digits == 0 || cell.find_first_of("-/.") != 0) return false;
  const char mark = cell[0];
  for (int part = 0; part < 2; ++part) {
    if (!cell.starts_with(mark)) return false;
    cell.remove_prefix(1);
    digits += take_digits(cell);
  }
  return digits >= 6 && digits <= 8 && (cell.empty() || cell[0] == ' ' || cell[0] == 'T');
}

}  // namespace msmsim
