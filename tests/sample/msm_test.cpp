// The data obey the marginal structural model, and are confounded.
#include <fmt/format.h>

#include <cmath>

#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

Data under_regime(const std::string& model, const std::string& regime, std::uint32_t matches,
                  std::uint32_t n = 40000) {
  return simulate(model, {.n = n,
                          .seed = 1,
                          .overrides = {.regime = {regime}, .matches = matches},
                          .with = {"msm_probability", "risk_quantile"}});
}

std::string with_score(const std::string& score) {
  return replaced(example("logistic"), "0.3*B1 + 0.5*B2 + L1 + L2", score);
}

TEST(Msm, HoldsAtEachVisitUnderEveryRegime) {
  for (const char* regime : {"A=0", "A=1", "A=k>=4"}) {
    const Data data = under_regime(example("logistic"), regime, 200, 20000);
    EXPECT_TRUE(obeys_msm(data)) << regime;
    for (std::size_t row = 0; row < 100; ++row) {
      const double predictor =
          -2.5 + 0.5 * data["X1"][row] + 0.5 * data["X2"][row] - data["A"][row];
      ASSERT_NEAR(data["msm_probability"][row], 1 / (1 + std::exp(-predictor)), 1e-15);
    }
  }
}

TEST(Msm, HoldsWithTheDefaultMatches) {
  EXPECT_TRUE(obeys_msm(under_regime(example("logistic"), "A=0", 5000, 5000)));
}

TEST(Msm, HoldsWithTenMembers) {
  EXPECT_TRUE(obeys_msm(under_regime(example("logistic"), "A=0", 10)));
}

TEST(Msm, HoldsWithoutMatches) {
  EXPECT_TRUE(obeys_msm(under_regime(example("logistic"), "A=1", 1)));
}

// Members are exchangeable only if the individual may be copied too, with all of its lags.
TEST(Msm, HoldsAtHighRiskOnlyIfTheIndividualDonates) {
  const std::string model =
      replaced(with_score("B2 + L1 + L2 + lag(L1, 2)"), "b0 = -2.5", "b0 = -1.5") +
      "[matches]\nrestart_below = 0\n";
  const Data data = under_regime(model, "A=0", 10, 200000);
  EXPECT_TRUE(obeys_msm(data));
  EXPECT_TRUE(is_uniform(data["risk_quantile"]));
  EXPECT_FALSE(obeys_msm(under_regime(model + "individual_donates = false", "A=0", 10, 200000)));
}

TEST(Msm, HoldsWithTiedScores) {
  for (const char* score : {"L2", "0.1*L2 + 0.7*lag(L2)", "0"}) {
    for (const std::uint32_t size : {10, 100}) {
      EXPECT_TRUE(obeys_msm(under_regime(with_score(score), "A=0", size, 20000)))
          << score << " " << size;
    }
  }
}

TEST(Msm, HoldsExactlyWithoutReplacement) {
  const Data data =
      under_regime(example("logistic") + "[matches]\nreplace = false", "A=0", 5, 200000);
  EXPECT_TRUE(obeys_msm(data));
  EXPECT_TRUE(is_uniform(data["risk_quantile"]));
  EXPECT_EQ(data.counts.restarts, 0);
  EXPECT_GT(data.counts.alone, 0);
}

TEST(Msm, HoldsAtBothEndsOfRho) {
  for (const char* rho : {"rho = -1", "rho = 0"}) {
    EXPECT_TRUE(
        obeys_msm(under_regime(replaced(example("logistic"), "rho = -0.9", rho), "A=0", 50, 20000)))
        << rho;
  }
}

TEST(Msm, HoldsWhenNoMatchSurvives) {
  const std::string model =
      replaced(example("logistic"), "expit(b0 + 0.5*X1 + 0.5*X2 - A)", "ifelse(k == 0, 0.9, 0.1)");
  const Data data = under_regime(model + "[matches]\nrestart_size = 3", "A=0", 3, 100000);
  EXPECT_TRUE(obeys_msm(data));
  EXPECT_GT(data.counts.alone, 1000);
  EXPECT_GE(data.counts.restarts, data.counts.alone);
}

TEST(Msm, CertainOutcomesAreCertain) {
  const std::string model =
      replaced(example("logistic"), "expit(b0 + 0.5*X1 + 0.5*X2 - A)", "k == 3");
  const Data data = under_regime(model, "A=0", 100, 500);
  EXPECT_EQ(data.counts.failed, 500);
  EXPECT_EQ(data.rows(), 4 * 500);
}

TEST(Msm, ContinuousTimesFollowTheHazardOverUnequalVisits) {
  const std::string model =
      replaced(replaced(example("cox"), "visits = 10", "times = [0, 0.5, 2, 5, 40]"), "-3.3", "-1");
  const Data data =
      simulate(model, {.n = 40000, .seed = 1, .overrides = {{"dropout=0"}, {"A=k>=2"}, 50}});
  // A failure's cumulative hazard is exponential, cut off at that of the whole follow-up.
  Column shares;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    if (data["event"][row] == 0) continue;
    const double untreated = std::exp(-1 + 0.5 * data["X1"][row] + 0.5 * data["X2"][row]);
    const double treated = untreated * std::exp(-1 - 0.4 * data["X1"][row]);
    const auto risk = [&](double t) {
      return -std::expm1(-untreated * std::min(t, 2.0) - treated * std::max(t - 2, 0.0));
    };
    shares.push_back(risk(data["tstop"][row]) / risk(40));
  }
  EXPECT_TRUE(is_uniform(shares));
}

TEST(Confounding, FailureRisesWithTheRiskQuantileAsTheCopulaSays) {
  const Data data = simulate(example("logistic"), {.n = 20000,
                                                   .seed = 1,
                                                   .overrides = {.matches = 100},
                                                   .with = {"msm_probability", "risk_quantile"}});
  std::array<Tally, 4> quarters;
  Tally untreated;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double g = data["msm_probability"][row];
    const double quantile = data["risk_quantile"][row];
    const double chance =
        normal_cdf((normal_quantile(g) + 0.9 * normal_quantile(quantile)) / std::sqrt(1 - 0.81));
    quarters.at(static_cast<std::size_t>(std::max(0.0, 10 * quantile - 6)))
        .add(data["event"][row] != 0, chance);
    if (data["A"][row] == 0) untreated.add(data["event"][row] != 0, g);
  }
  for (const Tally& tally : quarters) EXPECT_TRUE(agrees(tally));
  // The healthy go untreated, so they fail less than the MSM says of everyone.
  EXPECT_LT(untreated.observed, untreated.expected);
  EXPECT_FALSE(agrees(untreated));
}

TEST(Censoring, ByProbabilityTakesSurvivorsBeforeTheEnd) {
  const Data data =
      simulate(example("starter"), {.n = 100000, .seed = 1, .overrides = {.matches = 5}});
  Tally high, low;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const bool censored = data["censored"][row] != 0;
    const double severity = data["severity"][row];
    ASSERT_EQ(data["tstop"][row], data["tstart"][row] + 1);
    if (data["event"][row] != 0 || data["visit"][row] == 4) {
      ASSERT_FALSE(censored);
    } else {
      (severity > 0 ? high : low).add(censored, 1 / (1 + std::exp(4 - 0.3 * severity)));
    }
  }
  EXPECT_TRUE(agrees(high));
  EXPECT_TRUE(agrees(low));
}

TEST(Censoring, ByHazardCompetesWithFailure) {
  const std::string model =
      replaced(replaced(example("cox"), "\"dropout\"", "'0.2 + 0.4*L2'"), "-3.3", "-1");
  const Data data =
      simulate(model, {.n = 50000, .seed = 1, .overrides = {.regime = {"A=0"}, .matches = 20}});
  Tally lost;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double exposure =
        (0.2 + 0.4 * data["L2"][row]) * (data["tstop"][row] - data["tstart"][row]);
    lost = {lost.observed + data["censored"][row], lost.expected + exposure,
            lost.variance + exposure, lost.trials + 1};
    ASSERT_LE(data["censored"][row] + data["event"][row], 1);
  }
  EXPECT_TRUE(agrees(lost));
}

}  // namespace
}  // namespace msmsim::test
