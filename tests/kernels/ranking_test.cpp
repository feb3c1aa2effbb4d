#include "kernels/cpu/ranking.hpp"

#include <numeric>
#include <random>

#include "kernels/cpu/failing_ranks.hpp"
#include "kernels/lanes/scalar.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

using Members = std::vector<std::uint32_t>;

// Each turns a standard normal into a score that strains the histogram in its own way.
const std::function<float(float)> kScoreShapes[] = {
    [](float z) { return z; },
    [](float z) { return std::exp(12 * z); },
    [](float z) { return std::round(z) * 0.1F; },
    [](float z) { return z > 0 ? 0.0F : -0.0F; },
    [](float z) { return z < 1 ? 0 : z; },
    [](float z) { return std::abs(z) > 2 ? z * INFINITY : z; },
    [](float z) { return z > 0 ? INFINITY : 3e38F; },
    [](float z) { return z * 1e-42F; },
    [](float z) { return 1e6F + z; }};

void expect_as_sorted(const std::vector<float>& values, std::uint32_t count,
                      std::uint32_t first_wanted, std::size_t most_wanted = SIZE_MAX) {
  const cpu::Scores scores{values.data(), count, tie_keys({{count, 2}, 3}, 4)};
  const auto key = [&](std::uint32_t member) {
    return std::pair(values[std::min(member, count)], scalar::tie_order(member, scores.ties).raw);
  };
  Members sorted(count);
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::sort(sorted, {}, key);
  const cpu::Standing standing = cpu::rank_individual(scores, values[count]);
  ASSERT_EQ(standing.rank,
            std::ranges::lower_bound(sorted, key(scalar::kIndividual), {}, key) - sorted.begin());

  Members bits(count / 32 + cpu::kPadding);
  Members holders;
  for (std::uint32_t place = first_wanted; place < count && holders.size() < most_wanted;
       place += 1 + place % 3) {
    bits[1 + place / 32] |= 1U << place % 32;
    holders.push_back(sorted[place]);
  }
  Members found(count + cpu::kPadding);
  cpu::RankingSpace space;
  cpu::find_holders(scores, standing, {&bits[1], static_cast<std::uint32_t>(holders.size())},
                    found.data(), space);
  found.resize(holders.size());
  std::ranges::sort(found);
  std::ranges::sort(holders);
  ASSERT_EQ(found, holders);
}

TEST(Ranking, FindsWhatAFullSortFinds) {
  for_each_instruction_set([] {
    std::mt19937_64 random(1);
    std::normal_distribution<float> normal;
    for (const auto& shape : kScoreShapes) {
      for (const std::uint32_t count : {1, 2, 9, 64, 99, 128, 300, 512, 700, 4999, 20001}) {
        std::vector<float> values(count + cpu::kPadding);
        for (float& value : values) value = shape(normal(random));
        expect_as_sorted(values, count, 0);
        expect_as_sorted(values, count, count * 3 / 4);
        for (const std::uint32_t first : {0U, count / 3, count - 1})
          expect_as_sorted(values, count, first, 3);
        // The first matches then mislead an estimate that samples them.
        std::sort(values.begin(), values.begin() + count, std::greater<>());
        expect_as_sorted(values, count, count / 2);
      }
    }
  });
}

TEST(Ranking, EveryOrderOfTiedMembersIsEquallyLikely) {
  for (const Members& tied :
       {Members{0, 1, 2, 3, scalar::kIndividual}, Members{0, 1024, 2048, 65536, 66560}}) {
    std::map<Members, double> orders;
    constexpr std::uint32_t kVisits = 240000;
    for (std::uint32_t i = 0; i < kVisits; ++i) {
      const TieKeys keys = tie_keys({{i / 1000, 0}, 0}, i % 1000);
      Members order = tied;
      std::ranges::sort(order, {},
                        [&](std::uint32_t member) { return scalar::tie_order(member, keys).raw; });
      ++orders[order];
    }
    Column observed;
    for (const auto& entry : orders) observed.push_back(entry.second);
    ASSERT_EQ(observed.size(), 120);
    EXPECT_TRUE(fits(observed, Column(120, kVisits / 120.0)));
  }
}

// The chance that a rank fails, averaged over its jitter.
double exact_chance(std::uint32_t rank, std::uint32_t size, double g, double rho) {
  constexpr int kPoints = 2000;
  double sum = 0;
  for (int i = 0; i < kPoints; ++i) {
    const double z = normal_quantile((rank + (i + 0.5) / kPoints) / size);
    sum += normal_cdf((normal_quantile(g) - rho * z) / std::sqrt(1 - rho * rho));
  }
  return sum / kPoints;
}

TEST(Copula, VisitsThatAreDrawnTogetherFailAsEachDoesAlone) {
  for_each_instruction_set([] {
    for (const CopulaFamily family : {CopulaFamily::gaussian, CopulaFamily::clayton}) {
      std::vector<Visit> visits(40);
      for (float level = 0.01F; Visit & visit : visits) {
        visit.copula = {level, 0.3F + level, 1 + level, family};
        level += 0.01F;
      }
      for (const std::uint32_t matches : {1, 31, 32, 99, 700}) {
        cpu::FailingRanks together;
        cpu::FailingRanks alone;
        together.expect(visits);
        for (Cohort cohort{.key = {{1, 2}, 3}, .matches = matches}; cohort.visit < 40;
             ++cohort.visit) {
          // What was expected must not stand in for what is asked.
          if (cohort.visit == 22) ++cohort.matches;
          if (cohort.visit == 27) ++cohort.key.salt;
          const Copula& copula = visits[cohort.visit == 5 ? 39 : cohort.visit].copula;
          Members found(matches + cpu::kPadding);
          Members wanted = found;
          ASSERT_EQ(together.find_places(cohort, copula, matches / 2, found.data()),
                    alone.find_places(cohort, copula, matches / 2, wanted.data()));
          ASSERT_EQ(found, wanted) << matches << " matches at visit " << cohort.visit;
        }
      }
    }
  });
}

TEST(Copula, EachRankFailsWithItsExactChance) {
  for (const auto& [size, g, rho] :
       {std::tuple{10U, 0.1, -0.9}, {96U, 0.3, -0.5}, {333U, 0.02, -0.99}, {64U, 2e-4, 0.0}}) {
    const Copula copula{static_cast<float>(normal_quantile(g)), static_cast<float>(-rho),
                        static_cast<float>(1 / std::sqrt(1 - rho * rho))};
    constexpr std::uint32_t kCohorts = 100000;
    constexpr std::uint32_t kOwnRank = 7;
    Column failures(size);
    Members bits(size + cpu::kPadding);
    cpu::FailingRanks ranks;
    for (std::uint32_t i = 0; i < kCohorts; ++i) {
      std::uint32_t left = ranks.find_places({.key = {{i, 1}, 2}, .visit = 3, .matches = size - 1},
                                             copula, kOwnRank, bits.data());
      for (std::uint32_t word = 0; word <= size / 32; ++word) {
        for (; bits[word] != 0; bits[word] &= bits[word] - 1, --left) {
          const std::uint32_t place = 32 * word + std::countr_zero(bits[word]);
          ++failures.at(place + (place >= kOwnRank ? 1 : 0));
        }
      }
      ASSERT_EQ(left, 0);
    }
    Tally all;
    for (std::uint32_t rank = 0; rank < size; ++rank) {
      const double chance = rank == kOwnRank ? 0 : exact_chance(rank, size, g, rho);
      const Tally one{failures[rank], kCohorts * chance, kCohorts * chance * (1 - chance),
                      kCohorts};
      if (one.variance > 50) {
        EXPECT_TRUE(agrees(one)) << "rank " << rank << " of " << size;
      }
      all = {all.observed + one.observed, all.expected + one.expected, all.variance + one.variance,
             all.trials + one.trials};
    }
    EXPECT_TRUE(agrees(all)) << size;
  }
}

}  // namespace
}  // namespace msmsim::test
