#include "host/io/text/encoding.hpp"

#include <utility>

#include "host/base/error.hpp"
#include "host/io/text/other_formats.hpp"

namespace msmsim {

std::string as_utf8(std::string_view text) {
  return is_utf8(text) ? std::string(text) : utf8_of_windows_1252(text);
}

bool looks_western(std::string_view bytes) {
  const auto at = [&](std::size_t i) -> unsigned char { return i < bytes.size() ? bytes[i] : ' '; };
  const auto is_among = [&](std::size_t i, std::string_view list) {
    return list.find(static_cast<char>(at(i))) != std::string_view::npos;
  };
  const auto is_plain_letter = [&](std::size_t i) {
    return (at(i) | 0x20) >= 'a' && (at(i) | 0x20) <= 'z';
  };
  const auto is_accented = [&](std::size_t i) {
    return (at(i) >= 0xC0 && !is_among(i, "\xD7\xF7")) || is_among(i, "\x8A\x8C\x8E\x9A\x9C\x9E");
  };
  const auto is_letter = [&](std::size_t i) { return is_plain_letter(i) || is_accented(i); };
  bool has_plain_letter = false;
  bool has_accent = false;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    has_plain_letter |= is_plain_letter(i);
    has_accent |= is_accented(i);
    if (at(i) < 0x80) continue;
    const bool has_no_character = is_among(i, "\x81\x8D\x8F\x90\x9D");
    const bool starts_long_run = at(i + 1) >= 0x80 && at(i + 2) >= 0x80;
    // A dash, a space, a degree, a micro, a square, an ordinal or a times sign may touch a letter.
    const bool may_touch = is_accented(i) || is_among(i, "\x96\x97\xA0\xB0\xB5\xB2\xAA\xBA\xD7");
    const bool is_apostrophe = at(i) == 0x92 && is_letter(i - 1);
    const bool is_stray_sign =
        !may_touch && !is_apostrophe && (is_letter(i - 1) || is_letter(i + 1) || at(i + 1) >= 0x80);
    if (has_no_character || starts_long_run || is_stray_sign) return false;
  }
  return has_plain_letter || !has_accent;
}

void Decoder::detect(std::string_view& piece) {
  using namespace std::string_view_literals;
  for (const std::string_view mark : {"\xFF\xFE\0\0"sv, "\0\0\xFE\xFF"sv}) {
    if (piece.starts_with(mark)) throw InputError(name_ + " is in UTF-32. Save it as UTF-8.");
  }
  refuse_other_formats(piece, name_);
  if (piece.starts_with("\xEF\xBB\xBF")) return piece.remove_prefix(3);
  if (piece.size() < 2) return;
  // Without a mark, a first character from ASCII gives UTF-16 away.
  const bool marked = piece.starts_with("\xFF\xFE") || piece.starts_with("\xFE\xFF");
  if (!marked && (piece[0] == 0) == (piece[1] == 0)) return;
  utf16_ = piece[0] == 0 || piece.starts_with("\xFE\xFF") ? ByteOrder::big_endian
                                                          : ByteOrder::little_endian;
  if (marked) piece.remove_prefix(2);
}

std::string Decoder::decode(std::string_view piece) {
  const bool ends = piece.empty();
  if (!std::exchange(started_, true)) detect(piece);
  if (!utf16_) return std::string(piece);
  pending_ += piece;
  std::string_view rest = pending_;
  std::string text = utf8_of_utf16(rest, *utf16_);
  // A piece may end inside a character, which has at most 4 bytes.
  if (rest.size() >= (ends ? 1 : 4)) {
    throw InputError(name_ + " starts as UTF-16, but is damaged. Save it again, as UTF-8.");
  }
  pending_ = std::string(rest);
  return text;
}

}  // namespace msmsim
