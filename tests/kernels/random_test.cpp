#include "kernels/cpu/buffer.hpp"
#include "kernels/cpu/replacement.hpp"
#include "kernels/lanes/scalar.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

using FourWords = std::array<std::uint32_t, 4>;

FourWords philox(FourWords counter, Key key) {
  scalar::Block<float> blocks[] = {{counter[0], counter[1], counter[2], counter[3]}};
  scalar::philox(blocks, key);
  return {blocks[0].x.raw, blocks[0].y.raw, blocks[0].z.raw, blocks[0].w.raw};
}

// From the file kat_vectors of Random123, by D. E. Shaw Research.
TEST(Philox, GivesThePublishedAnswers) {
  EXPECT_THAT(philox({0, 0, 0, 0}, {0, 0}),
              ElementsAre(0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8));
  EXPECT_THAT(philox({~0U, ~0U, ~0U, ~0U}, {~0U, ~0U}),
              ElementsAre(0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd));
  EXPECT_THAT(philox({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, {0xa4093822, 0x299f31d0}),
              ElementsAre(0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1));
}

TEST(Philox, FourMatchesShareACallOnEveryInstructionSet) {
  for_each_instruction_set([] {
    constexpr std::uint32_t kMembers = 333;
    std::vector<std::uint32_t> words(kMembers + cpu::kPadding);
    cpu::draw_words({{11, 22}, 33}, 4, 55, {words.data(), kMembers});
    for (std::uint32_t i = 0; i < kMembers; ++i) {
      ASSERT_EQ(words[i], philox({i / 4, 33, 4 << kAttemptBits, 55}, {11, 22})[i % 4]);
    }
  });
}

template <class T>
void expect_open_interval() {
  for (const std::uint32_t high : {0U, 1U, 0x7FFFFFFFU, 0x80000000U, ~0U}) {
    for (const std::uint32_t low : {0U, ~0U}) {
      const auto tail = scalar::signed_tail<T>(high, low);
      EXPECT_GT(scalar::unit(tail).raw, 0);
      EXPECT_LT(scalar::unit(tail).raw, 1);
      EXPECT_LT(scalar::log_of_unit(tail).raw, 0);
      EXPECT_LT(std::abs(scalar::standard_normal(tail).raw), 8.3);
    }
  }
}

TEST(Uniforms, ExtremeWordsStayInsideTheUnitInterval) {
  expect_open_interval<float>();
  expect_open_interval<double>();
}

}  // namespace
}  // namespace msmsim::test
