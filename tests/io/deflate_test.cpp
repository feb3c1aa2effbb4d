#include "host/io/text/deflate.hpp"

#include <gmock/gmock.h>
#include <zlib.h>

#include <bit>
#include <random>

namespace msmsim::test {
namespace {

std::string inflated(std::string bytes, std::size_t room) {
  std::string text(room + 1, '\0');
  z_stream stream{};
  EXPECT_EQ(inflateInit2(&stream, -MAX_WBITS), Z_OK);
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = reinterpret_cast<Bytef*>(text.data());
  stream.avail_out = static_cast<uInt>(text.size());
  EXPECT_EQ(inflate(&stream, Z_FINISH), Z_STREAM_END);
  EXPECT_EQ(stream.avail_in, 0);
  text.resize(stream.total_out);
  inflateEnd(&stream);
  return text;
}

void expect_round_trip(const std::string& text) {
  const std::string piece = deflate_piece(text);
  EXPECT_TRUE(inflated(piece + piece + std::string(kEndOfDeflate), 2 * text.size()) == text + text)
      << text.size() << " bytes";
}

std::string random_bytes(std::size_t count, std::mt19937& random) {
  std::string text(count, '\0');
  for (char& byte : text) byte = static_cast<char>(random());
  return text;
}

TEST(Deflate, ZlibReadsTextsOfEveryShortLength) {
  std::mt19937 random(1);
  for (std::size_t size = 0; size < 600; size += size < 250 ? 7 : 1) {
    expect_round_trip(std::string(size, 'a'));
    expect_round_trip(random_bytes(size, random));
  }
}

TEST(Deflate, ZlibReadsRepeatsOfEveryLengthAndAnyDistance) {
  std::mt19937 random(2);
  std::string text = random_bytes(40'000, random);
  for (std::size_t length = 1; length < 300; ++length) {
    for (std::size_t distance = 1; distance < 40'000; distance += 1 + distance / 2) {
      for (std::size_t i = 0; i < length; ++i) text += text[text.size() - distance];
      text += random_bytes(3, random);
    }
  }
  expect_round_trip(text);
  for (const std::size_t distance : {32767, 32768, 32769}) {
    const std::string mark = random_bytes(20, random);
    expect_round_trip(
        (mark + std::string(distance - mark.size(), '0')).append(mark).append(300, '0'));
  }
}

TEST(Deflate, NoCodeIsTooLongWhereCountsFallGeometrically) {
  std::mt19937 random(3);
  std::string text(1 << 20, '\0');
  for (char& byte : text) {
    byte = static_cast<char>(8 * std::countr_zero(static_cast<std::uint32_t>(random())) +
                             random() % 8);
  }
  expect_round_trip(text);
  expect_round_trip(random_bytes(1 << 20, random));
}

TEST(Deflate, RowsOfRandomDigitsShrinkToUnderAThird) {
  std::mt19937 random(4);
  std::string text;
  for (int row = 0; row < 10'000; ++row) {
    text += std::to_string(row / 10) + ",0.6150061139788737,0,2.153374," +
            std::to_string(random()) + "\n";
  }
  EXPECT_LT(deflate_piece(text).size(), text.size() / 3);
}

}  // namespace
}  // namespace msmsim::test
