#include "host/io/text/unicode.hpp"

#include <gmock/gmock.h>

namespace msmsim::test {
namespace {

TEST(Unicode, TakesOnlyWellFormedUtf8) {
  for (const char* text : {"", "a", "\u00e9\u20ac", "\U0010FFFF", "\uD7FF\uE000"}) {
    EXPECT_TRUE(is_utf8(text)) << text;
  }
  for (const char* text : {"\x80", "\xC3", "\xC3z", "\xC1\xBF", "\xE0\x9F\xBF", "\xED\xA0\x80",
                           "\xF0\x8F\xBF\xBF", "\xF4\x90\x80\x80", "\xF8\x88\x80\x80\x80"}) {
    EXPECT_FALSE(is_utf8(text)) << text;
  }
}

TEST(Unicode, ConvertsWindows1252AndUtf16) {
  using namespace std::string_view_literals;
  EXPECT_EQ(utf8_of_windows_1252("a\x80\x81\x9F\xA0\xFF"), "a\u20ac\uFFFD\u0178\u00a0\u00ff");
  std::string_view text = "\0a\x20\xAC\xD8\x3D\xDE\x00\xD8\x3D"sv;
  EXPECT_EQ(utf8_of_utf16(text, ByteOrder::big_endian), "a\u20ac\U0001F600");
  EXPECT_EQ(text.size(), 2);
  text = "\xE9\0\0\xDC\0\xDC"sv;
  EXPECT_EQ(utf8_of_utf16(text, ByteOrder::little_endian), "\u00e9");
  EXPECT_EQ(text.size(), 4);
}

}  // namespace
}  // namespace msmsim::test
