#include "kernels/cpu/sorting.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <bit>
#include <random>

#include "kernels/lanes/scalar.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

TEST(SortedScores, AreInTheOrderOfTheirWords) {
  for_each_instruction_set([] {
    std::mt19937 random(1);
    std::normal_distribution<float> normal;
    const std::function<float()> draws[] = {
        [&] { return std::bit_cast<float>(static_cast<std::uint32_t>(random())); },
        [&] { return normal(random); }, [&] { return std::round(40 * normal(random)); },
        [&] { return normal(random) * (random() % 3 == 0 ? 0 : INFINITY); }};
    cpu::SortingSpace space;
    for (const auto& draw : draws) {
      for (const std::size_t count : {0, 1, 2, 63, 140'000, 5000}) {
        std::vector<float> scores;
        std::vector<std::uint32_t> wanted;
        while (scores.size() < count) {
          const float score = draw();
          if (std::isnan(score)) continue;
          scores.push_back(score);
          wanted.push_back(scalar::score_order(score).raw);
        }
        std::ranges::sort(wanted);
        scores.resize(count + cpu::kPadding);
        EXPECT_TRUE(std::ranges::equal(cpu::sort_scores({scores.data(), count}, space), wanted))
            << count;
      }
    }
  });
}

}  // namespace
}  // namespace msmsim::test
