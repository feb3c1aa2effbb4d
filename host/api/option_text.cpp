#include "host/api/option_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <sstream>

#include "host/base/error.hpp"
#include "host/base/real_text.hpp"

namespace msmsim {
namespace {

// Digits are read exactly. A form such as 1e6 is read as far as a double is exact.
std::optional<std::uint64_t> read_whole(const std::string& text) {
  const char* end = text.data() + text.size();
  std::uint64_t whole = 0;
  if (const auto read = std::from_chars(text.data(), end, whole); read.ptr == end) {
    return read.ec == std::errc() ? std::optional(whole) : std::nullopt;
  }
  const double real = finite_real(text).value_or(-1);
  // 1.000 may mean a thousand.
  const bool ambiguous = text.find_first_of("eE") == std::string::npos;
  if (ambiguous || real < 0 || real > 0x1p53 || real != std::floor(real)) return std::nullopt;
  return static_cast<std::uint64_t>(real);
}

}  // namespace

std::uint64_t read_whole_number(const std::string& flag, const std::string& text,
                                WholeRange range) {
  const auto number = read_whole(text);
  if (number && *number >= range.least && *number <= range.most) return *number;
  throw InputError(fmt::format("{} must be a whole number from {} to {}{}, but is {}", flag,
                               range.least, range.most,
                               range.most >= 1000 ? ", such as 100 or 1e3" : "", text));
}

double read_time(const std::string& text) {
  if (const std::optional<double> time = finite_real(text)) return *time;
  throw InputError("--times must list numbers, as in 1,2.5,5, but has " + text);
}

std::size_t read_choice(const std::string& flag, const std::string& text,
                        const std::vector<std::string>& choices) {
  const auto chosen = std::ranges::find(choices, text);
  if (chosen != choices.end()) return chosen - choices.begin();
  throw InputError(
      fmt::format("{} cannot be {}\n{}", flag, text, suggest_or_list(text, choices, "choices")));
}

std::vector<std::string> split_at_commas(const std::string& list) {
  std::vector<std::string> parts;
  std::istringstream stream(list);
  for (std::string part; std::getline(stream, part, ',');) parts.push_back(part);
  return parts;
}

std::vector<std::string> split_into_words(std::string list) {
  std::ranges::replace(list, ',', ' ');
  std::vector<std::string> words;
  std::istringstream stream(list);
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

}  // namespace msmsim
