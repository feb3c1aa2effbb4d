// Type I error, power, and the sample size that a power needs.
#include "host/tasks/study/power.hpp"

#include <random>

#include "host/report/chart.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

Estimate interval_around(const std::string& term, double estimate, double se) {
  return {.method = "m",
          .term = term,
          .estimate = estimate,
          .se = se,
          .lower = estimate - 1.96 * se,
          .upper = estimate + 1.96 * se};
}

Performance judged(const std::string& term, Measured truth, double no_effect = 0) {
  std::vector<Estimate> rows{{.method = "m", .term = term}};
  for (const double estimate : {-3, -3, -3, 0, 3})
    rows.push_back(interval_around(term, no_effect + estimate / 100, 0.01));
  return performance_of(rows, truth);
}

TEST(Rejections, AreToldApartByTheTruth) {
  const auto is = [](TestCase test_case, std::size_t counted, std::size_t wrong) {
    return testing::FieldsAre(test_case, 5, counted, wrong);
  };
  EXPECT_THAT(rejections_of(judged("A", {-1, 0})), is(TestCase::effect, 3, 1));
  EXPECT_THAT(rejections_of(judged("A", {1e-9, 0})), is(TestCase::effect, 1, 3));
  EXPECT_THAT(rejections_of(judged("A", {0, 0})), is(TestCase::null_holds, 4, 0));
  EXPECT_THAT(rejections_of(judged("A", {0.001, 0.001})), is(TestCase::null_holds, 4, 0));
  EXPECT_THAT(rejections_of(judged("A", {NAN, 0})), is(TestCase::unknown_truth, 4, 0));
  EXPECT_THAT(rejections_of(judged("late.rmst_ratio(2.5)", {0.5, 0}, 1)),
              is(TestCase::effect, 3, 1));
  EXPECT_EQ(rejections_of(judged("late.risk_do(2.5)", {0.5, 0})).test_case, TestCase::none);
  EXPECT_EQ(judged("A", {1, 0}).power.value, 0.8);
}

// The z-tests of a mean, in nested samples as a study has them.
NeededSize size_from_tests(double effect, const Column& sizes, std::mt19937_64& random) {
  std::vector<std::vector<Estimate>> rows(sizes.size());
  for (int replicate = 0; replicate < 200; ++replicate) {
    double sum = 0;
    for (std::size_t s = 0; s < sizes.size(); ++s) {
      const double uniform = (static_cast<double>(random() >> 12) + 0.5) * 0x1p-52;
      sum += normal_quantile(uniform) * std::sqrt(sizes[s] - (s > 0 ? sizes[s - 1] : 0));
      rows[s].push_back(interval_around("A", effect + sum / sizes[s], 1 / std::sqrt(sizes[s])));
    }
  }
  std::vector<Performance> found;
  std::vector<SizedPerformance> run;
  found.reserve(sizes.size());
  run.reserve(sizes.size());
  for (std::size_t s = 0; s < sizes.size(); ++s)
    run.push_back({sizes[s], &found.emplace_back(performance_of(rows[s], {effect, 0}))});
  return PowerCurve(run).size_for(0.8);
}

TEST(PowerCurves, CoverTheSizeThatIsNeeded) {
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed)
  const double needed = std::pow((1.96 + normal_quantile(0.8)) / 0.1, 2);
  Tally covered;
  for (int study = 0; study < 1000; ++study) {
    const NeededSize size =
        size_from_tests(-0.1, {300, 400, 500, 600, 700, 800, 900, 1000}, random);
    covered.add(size.lower <= needed && needed <= size.upper, 0.95);
  }
  EXPECT_TRUE(agrees(covered));
}

TEST(PowerCurves, SayWhatWasSeenWhereNoLineFits) {
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed)
  const auto none = testing::IsNan();
  EXPECT_THAT(size_from_tests(0.1, {100, 10000}, random), testing::FieldsAre(none, 100, 10000));
  EXPECT_THAT(size_from_tests(1, {100, 200}, random), testing::FieldsAre(none, none, 100));
  EXPECT_THAT(size_from_tests(1e-4, {100, 200}, random), testing::FieldsAre(none, 200, none));
}

TEST(Proportions, HaveWilsonsInterval) {
  // From R's prop.test(x, 20, correct = FALSE).
  for (const auto& [share, lower, upper] :
       {std::tuple{1.0, 0.8388748, 1.0}, {0.05, 0.0088814, 0.2361312}}) {
    const Point point = proportion_point(share, 20);
    EXPECT_NEAR(point.y + point.offset - point.margin, lower, 1e-5);
    EXPECT_NEAR(point.y + point.offset + point.margin, upper, 1e-5);
  }
}

}  // namespace
}  // namespace msmsim::test
