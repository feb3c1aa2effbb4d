#include "host/io/tables/levels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "host/io/tables/cells.hpp"
#include "host/io/text/folding.hpp"

namespace msmsim {
namespace {

// Signs or a unit may stand around it, but no second number, as in 18-65, and no word before it, as
// in T1.
bool holds_one_number(std::string_view label) {
  constexpr std::string_view kDigits = "0123456789";
  const std::size_t first = label.find_first_of(kDigits);
  if (first == std::string_view::npos) return false;
  const std::string_view number = label.substr(first, label.find_last_of(kDigits) + 1 - first);
  const std::u32string before = folded(label.substr(0, first));
  const auto is_letter = [](char32_t code) {
    return (code >= 'a' && code <= 'z') || (code >= 0xC0 && code < 0x2000) || code >= 0x3000;
  };
  return std::ranges::none_of(before, is_letter) && !label.ends_with(']') &&
         !label.starts_with('[') &&
         (NumberReader().read(number) || has_thousands_separator(number));
}

}  // namespace

void warn_of_like_levels(const FrameColumn& column, std::vector<std::string>& warnings) {
  std::map<std::u32string, const std::string*> seen;
  for (const std::string& label : column.labels) {
    const auto [earlier, is_new] = seen.try_emplace(folded(label), &label);
    if (is_new) continue;
    warnings.push_back(fmt::format(
        "column {} has the levels \"{}\" and \"{}\", which differ only in letter case, spaces or "
        "Unicode form. They are kept apart",
        column.name, *earlier->second, label));
    return;
  }
}

void warn_of_numbers_as_levels(const FrameColumn& column, std::vector<std::string>& warnings) {
  const std::vector<std::string>& labels = column.labels;
  auto example = std::ranges::find_if(labels, is_meant_as_number);
  // With two levels, a factor and a number give the same fit.
  const std::size_t alike = std::ranges::count_if(labels, holds_one_number);
  if (example == labels.end() && labels.size() > 2 && 4 * alike > 3 * labels.size()) {
    example = std::ranges::find_if(labels, holds_one_number);
  }
  if (example == labels.end()) return;
  warnings.push_back(
      fmt::format("column {0} is text, so it is taken for a factor with {1} levels, although "
                  "\"{2}\" looks like "
                  "a number. Convert it to numbers, or write factor({0}) if that is meant",
                  column.name, labels.size(), *example));
}

}  // namespace msmsim
