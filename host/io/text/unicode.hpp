// Converts between the encodings of text.
#pragma once
#include <string>
#include <string_view>

namespace msmsim {

enum class ByteOrder { little_endian, big_endian };

bool is_utf8(std::string_view text);
// As far as the text is valid.
std::u32string codes_of_utf8(std::string_view text);

// Five bytes have no character, and give the replacement character.
std::string utf8_of_windows_1252(std::string_view text);

// Converts as far as it can, and leaves the rest in `text`.
std::string utf8_of_utf16(std::string_view& text, ByteOrder order);

}  // namespace msmsim
