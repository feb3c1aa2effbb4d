#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <bit>
#include <random>

#include "host/base/real_text.hpp"
#include "host/base/sha256.hpp"
#include "host/io/text/unicode.hpp"
#include "host/sample/tables/sorted_scores.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim::test {
namespace {

// The digests are those of Python's hashlib.
TEST(Sha256, IsRightAtEveryLengthAndInPieces) {
  Sha256 growing;
  EXPECT_EQ(growing.digest(), "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855");
  Sha256 of_digests;
  for (int length = 1; length <= 256; ++length) {
    growing.add(std::string(1, static_cast<char>(-length)));
    of_digests.add(growing.digest());
  }
  EXPECT_EQ(of_digests.digest(),
            "ca06cd6455ce6849409eaf0675eaadbc807299f0f049841693712eea8f6fd5e0");
}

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

TEST(RealText, ReadsBackEveryDoubleAndNothingOutOfRange) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 20000; ++i) {
    const auto value = std::bit_cast<double>(random());
    if (!std::isfinite(value)) continue;
    ASSERT_EQ(finite_real(fmt::format("{}", value)), value);
  }
  EXPECT_EQ(finite_real("5e-324"), 0x1p-1074);
  EXPECT_EQ(finite_real("0.00e-999"), 0);
  for (const char* text : {"", "1e999", "1e-999", "0.001e-322", "inf", "nan", "+1", "1 ", "0x1"}) {
    EXPECT_EQ(finite_real(text), std::nullopt) << text;
  }
  EXPECT_EQ(leading_real("1e999*x").length, 5);
  EXPECT_EQ(leading_real("2e*x").length, 1);
}

TEST(SortedScores, AreInTheOrderOfTheirWords) {
  std::mt19937 random(1);
  for (const std::size_t count : {0, 1, 2, 63, 5000}) {
    std::vector<float> scores;
    std::vector<std::uint32_t> wanted;
    while (scores.size() < count) {
      const auto score = std::bit_cast<float>(static_cast<std::uint32_t>(random()));
      if (std::isnan(score)) continue;
      scores.push_back(random() % 3 == 0 ? score * 0 : score);
      wanted.push_back(scalar::score_order(scores.back()).raw);
    }
    std::ranges::sort(wanted);
    std::vector<std::uint32_t> found{1, 2, 3};
    sort_scores(scores, found);
    EXPECT_EQ(found, wanted);
  }
}

}  // namespace
}  // namespace msmsim::test
