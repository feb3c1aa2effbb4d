#include "host/sample/tables/sorted_scores.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <bit>
#include <random>

#include "kernels/lanes/scalar.hpp"

namespace msmsim::test {
namespace {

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
