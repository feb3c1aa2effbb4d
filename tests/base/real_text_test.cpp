#include "host/base/real_text.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <bit>
#include <cmath>
#include <random>

namespace msmsim::test {
namespace {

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

}  // namespace
}  // namespace msmsim::test
