// The other ways to rank: a known quantile, tables and odds ratios.
#include <fmt/format.h>

#include <cmath>

#include "host/sample/tables/score_table.hpp"
#include "tests/support/survival.hpp"

namespace msmsim::test {
namespace {

double expit(double x) { return 1 / (1 + std::exp(-x)); }

Request request_for(std::uint32_t n, Overrides overrides = {}, std::uint64_t seed = 1) {
  return {.n = n,
          .seed = seed,
          .overrides = std::move(overrides),
          .with = {"msm_probability", "risk_quantile"}};
}

// A table's own error is shared by everyone, so it must be well below the error of the sample.
Overrides by_tables(const std::vector<std::string>& regime = {}, std::uint32_t size = 1'000'000) {
  return {.regime = regime, .matches = size, .method = Method::table};
}

std::string with_visits(const std::string& name, const std::string& schedule) {
  return replaced(example(name), "visits = 10", schedule);
}

TEST(KnownQuantile, ObeysTheMsmAndIsConfounded) {
  const Data data = simulate(with_visits("known-quantile", "times = [0, 0.5, 2, 2.5, 6]"),
                             request_for(100000, {.regime = {"A = k >= 2"}}));
  EXPECT_TRUE(has_hazard(data, [](const Data& d, std::size_t row, double t) {
    const double weighted = std::min(t, 2.0) + std::exp(-0.5) * (std::clamp(t, 2.0, 2.5) - 2) +
                            std::exp(-0.7) * std::max(t - 2.5, 0.0);
    return 0.08 * std::exp(0.4 * d["X"][row]) * weighted;
  }));
  EXPECT_TRUE(is_uniform(data["risk_quantile"]));
  EXPECT_TRUE(is_risk_factor(data, "risk_quantile"));
  EXPECT_NEAR(data["risk_quantile"][0], normal_cdf(data["L"][0] - 0.3 * data["X"][0]), 1e-14);
}

TEST(KnownQuantile, AgreesWithMatches) {
  const std::string known = example("known-quantile");
  EXPECT_TRUE(are_alike(simulate(known, request_for(100000)),
                        simulate(replaced(known, "risk_quantile", "risk_score"),
                                 request_for(20000, {.matches = 300}, 2)),
                        "L"));
}

TEST(KnownQuantile, OutsideTheUnitIntervalIsAnError) {
  const std::string model =
      "visits = 3\noutcome = {probability = 'k == 2', rho = -0.5, risk_quantile = '0.6*k'}";
  EXPECT_THAT(error_of(model), HasSubstr("risk_quantile is invalid for individual 1 at visit 2: a "
                                         "quantile must be from 0 to 1, but is 1.2"));
  EXPECT_EQ(simulate(replaced(model, "0.6*k", "0"), {.n = 9}).counts.failed, 9);
}

// The model of Young and Tchetgen Tchetgen has a known chance of failure given L.
void expect_conditional_model(const Data& data) {
  std::map<std::array<double, 3>, Tally> cells;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double l = data["L"][row];
    const double a = data["A"][row];
    const double before = data["visit"][row] > 0 ? data["A"][row - 1] : 0;
    cells[{l, a, before}].add(data["event"][row] != 0,
                              expit(-3 + 1.5 * l - 0.5 * a - 0.2 * before));
  }
  ASSERT_EQ(cells.size(), 8);
  for (const auto& entry : cells) EXPECT_TRUE(agrees(entry.second));
}

TEST(OddsRatios, GiveTheKnownConditionalModelWithMatches) {
  expect_conditional_model(simulate(example("odds-ratios"), request_for(40000, {.matches = 500})));
}

TEST(OddsRatios, GiveTheKnownConditionalModelWithTables) {
  expect_conditional_model(
      simulate(with_visits("odds-ratios", "visits = 3"), request_for(100000, by_tables())));
}

TEST(OddsRatios, TheExampleObeysItsMsmAndIsConfounded) {
  const Data data = simulate(example("odds-ratios"),
                             request_for(40000, {.regime = {"A = k >= 5"}, .matches = 50}));
  EXPECT_TRUE(obeys_msm(data));
  EXPECT_TRUE(is_risk_factor(data, "L"));
}

TEST(OddsRatios, KeepTheMsmInASmallCohortWithManyLevels) {
  const std::string model = R"toml(times = [0, 1, 1.5, 4, 5]
    confounders.L = "min(3, lag(L) + poisson(0.5))"
    treatments.A = 0
    outcome = {hazard = "0.1 + 0.05*t", risk_score = "L", odds_ratios = [3, 0.01, 1e6]}
    matches.restart_below = 0)toml";
  const Data data = simulate(model, request_for(50000, {.matches = 10}));
  EXPECT_TRUE(
      has_hazard(data, [](const Data&, std::size_t, double t) { return 0.1 * t + 0.025 * t * t; }));
  EXPECT_TRUE(is_uniform(data["risk_quantile"]));
  EXPECT_TRUE(is_risk_factor(data, "L"));
  EXPECT_TRUE(obeys_msm(simulate(model, request_for(20000, {.matches = 1}))));
  EXPECT_TRUE(obeys_msm(simulate(model, request_for(20000, by_tables()))));
}

TEST(OddsRatios, RefuseAScoreOutsideTheLevels) {
  const std::string model = example("odds-ratios");
  for (const char* score : {"2 + L", "0.5", "-1"}) {
    EXPECT_THAT(
        error_of(replaced(model, "risk_score = \"L\"", fmt::format("risk_score = '{}'", score))),
        HasSubstr("risk_score is invalid for individual 1 at visit 0: with these odds ratios, a "
                  "level must be a whole number from 0 to 1"));
  }
  EXPECT_THAT(error_of(replaced(model, "\"exp(theta1)\"", "-1")),
              HasSubstr("an odds ratio must be from 1e-30"));
  EXPECT_THAT(error_of(replaced(model, "\"exp(theta1)\"", "'A'")),
              HasSubstr("numbers and parameters only"));
  EXPECT_THAT(error_of(model + "rho = -0.5"), HasSubstr("has both rho and odds_ratios"));
}

TEST(Methods, AllThreeAgreeOnADiscreteScore) {
  const std::string by_score = replaced(with_visits("odds-ratios", "visits = 3"),
                                        "odds_ratios = [\"exp(theta1)\"]", "rho = -0.8");
  const std::string known = replaced(by_score, "risk_score = \"L\"",
                                     "risk_quantile = 'ifelse(L, uniform(1 - expit(beta1*lag(A)), "
                                     "1), uniform(0, 1 - expit(beta1*lag(A))))'");
  const Data exact = simulate(known, request_for(200000));
  EXPECT_TRUE(are_alike(exact, simulate(by_score, request_for(50000, {.matches = 500}, 2)), "L"));
  const Data tabulated = simulate(by_score, request_for(100000, by_tables(), 3));
  EXPECT_TRUE(are_alike(exact, tabulated, "L"));
  EXPECT_TRUE(is_uniform(tabulated["risk_quantile"]));
}

TEST(Tables, ObeyTheMsmAndAreConfounded) {
  const Data data =
      simulate(example("few-histories"), request_for(50000, by_tables({"A = k >= 6"})));
  EXPECT_TRUE(obeys_msm(data));
  EXPECT_TRUE(is_risk_factor(data, "L"));
}

TEST(Tables, AgreeWithMatchesOverUnequalVisits) {
  const std::string model = replaced(with_visits("few-histories", "times = [0, 1, 1.5, 4, 5]"),
                                     "probability = \"expit(-2.5", "hazard = \"exp(-1.5");
  EXPECT_TRUE(are_alike(simulate(model, request_for(100000, by_tables())),
                        simulate(model, request_for(40000, {.matches = 300}, 2)), "L"));
}

TEST(Tables, KeepTheTailsFinely) {
  std::vector<float> scores(1'000'000);
  for (std::size_t i = 0; i < scores.size(); ++i) scores[i] = static_cast<float>(scores.size() - i);
  const ScoreTable table(scores);
  for (const float score : {0.5F, 20.5F, 3000.5F, 400000.5F, 997000.5F, 999990.5F, 1000000.5F}) {
    const double exact = score / 1e6;
    const double tolerance = std::min(0.011 * std::min(exact, 1 - exact), 5e-4) + 3e-6;
    EXPECT_NEAR(table.rank(score, 0).quantile, exact, tolerance);
    EXPECT_NEAR(table.rank(score, 1).quantile, exact, tolerance);
  }
}

TEST(Tables, DoNotDependOnWhoMeetsAHistoryFirst) {
  const std::string model = with_visits("odds-ratios", "visits = 5");
  const Request many = request_for(3000, by_tables({}, 2000));
  const std::string expected = csv_of(model, many, {Backend::cpu, 1});
  EXPECT_TRUE(csv_of(model, many, {Backend::cpu, 5, 7}) == expected);
  EXPECT_TRUE(expected.starts_with(csv_of(model, request_for(3, by_tables({}, 2000)))));
  for_each_instruction_set([&] { EXPECT_TRUE(csv_of(model, many) == expected); });
}

TEST(Tables, RefuseWhatTheyCannotServe) {
  const Request request{.n = 20000, .overrides = by_tables()};
  const auto suggests_matches = testing::ContainsRegex("[Uu]se --method matches");
  EXPECT_THAT(error_of(example("logistic"), request),
              AllOf(HasSubstr("10:1: --method table needs few values of X and the treatments, but "
                              "X1 is continuous"),
                    suggests_matches));
  EXPECT_THAT(error_of(replaced(example("few-histories"), "[treatments]",
                                "[treatments]\ndose = 'A*lag(L)'"),
                       request),
              HasSubstr("dose is continuous"));
  EXPECT_THAT(error_of(with_visits("odds-ratios", "visits = 30"), request),
              AllOf(HasSubstr("more than 4096 tables"), suggests_matches));
  EXPECT_THAT(error_of(example("continuous"), request), suggests_matches);
  EXPECT_THAT(error_of(test_model("rare-fault"), request),
              HasSubstr("L is invalid for a member of a table's cohort at visit 1: an sd must be"));
}

TEST(MatchSeed, RedrawsTheMatchesAlone) {
  Request request = request_for(500, {.matches = 100});
  request.shape = Shape::wide_format;
  const Data first = simulate(example("logistic"), request);
  request.match_seed = 2;
  const Data second = simulate(example("logistic"), request);
  EXPECT_EQ(first["L1_0"], second["L1_0"]);
  EXPECT_NE(first["time"], second["time"]);
}

}  // namespace
}  // namespace msmsim::test
