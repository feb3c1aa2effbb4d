#include "host/io/text/unicode.hpp"

#include <array>
#include <bit>
#include <cstdint>
#include <optional>

#include "host/base/utf8.hpp"

namespace msmsim {
namespace {

// The least code that takes so many bytes.
constexpr std::array<std::uint32_t, 5> kLeastOfLength = {0, 0, 0x80, 0x800, 0x10000};

bool is_surrogate(std::uint32_t code) { return code >= 0xD800 && code < 0xE000; }

void append_utf8(std::string& text, std::uint32_t code) {
  int length = 1;
  while (length < 4 && code >= kLeastOfLength[length + 1]) ++length;
  const std::uint32_t leading_ones = length == 1 ? 0 : 0xFF00 >> length;
  text += static_cast<char>(leading_ones | code >> 6 * (length - 1));
  for (int left = length - 2; left >= 0; --left) {
    text += static_cast<char>(0x80 | (code >> 6 * left & 0x3F));
  }
}

// Removes the first character. Nothing, if that is not valid.
std::optional<std::uint32_t> take_utf8(std::string_view& text) {
  const auto first = static_cast<unsigned char>(text[0]);
  const std::size_t ones = std::countl_one(first);
  if (ones == 1 || ones > 4 || ones > text.size()) return {};
  std::uint32_t code = first & 0x7F >> ones;
  for (std::size_t i = 1; i < ones; ++i) {
    if (!continues_character(text[i])) return {};
    code = code << 6 | (text[i] & 0x3F);
  }
  if (code < kLeastOfLength[ones] || code > 0x10FFFF || is_surrogate(code)) return {};
  text.remove_prefix(ones == 0 ? 1 : ones);
  return code;
}

}  // namespace

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    if (!take_utf8(text)) return false;
  }
  return true;
}

std::u32string codes_of_utf8(std::string_view text) {
  std::u32string codes;
  for (std::optional<std::uint32_t> code; !text.empty() && (code = take_utf8(text));) {
    codes += static_cast<char32_t>(*code);
  }
  return codes;
}

std::string utf8_of_windows_1252(std::string_view text) {
  // From 0x80. Every other byte is its own code.
  constexpr std::array<std::uint32_t, 32> kCodes = {
      0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
      0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
      0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
  std::string converted;
  for (const unsigned char byte : text) {
    append_utf8(converted, byte >= 0x80 && byte < 0xA0 ? kCodes[byte - 0x80] : byte);
  }
  return converted;
}

std::string utf8_of_utf16(std::string_view& text, ByteOrder order) {
  const auto unit_at = [&](std::size_t i) -> std::uint32_t {
    const unsigned char first = text[i];
    const unsigned char second = text[i + 1];
    return order == ByteOrder::big_endian ? first << 8 | second : second << 8 | first;
  };
  std::string converted;
  while (text.size() >= 2) {
    std::uint32_t code = unit_at(0);
    const bool starts_pair = is_surrogate(code);
    if (starts_pair) {
      if (code >= 0xDC00 || text.size() < 4 || (unit_at(2) & 0xFC00) != 0xDC00) break;
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit_at(2) & 0x3FF));
    }
    append_utf8(converted, code);
    text.remove_prefix(starts_pair ? 4 : 2);
  }
  return converted;
}

}  // namespace msmsim
