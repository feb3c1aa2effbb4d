#include <cmath>
#include <numbers>

#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

TEST(TrueChances, OfAConditionalOutcomeAreItsFormulas) {
  const auto expit = [](double x) { return 1 / (1 + std::exp(-x)); };
  const Data data = simulate(
      test_model("binary") + "competing.probability = '0.1*A + 0.05'",
      {.n = 50, .with = {"failure_probability", "censoring_probability", "competing_probability"}});
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double confounder = data["L"][row];
    EXPECT_NEAR(data["failure_probability"][row],
                expit(-2 + 1.5 * confounder - 0.6 * data["A"][row]), 1e-14);
    EXPECT_NEAR(data["censoring_probability"][row],
                data["visit"][row] < 2 ? expit(-2.5 + confounder) : 0, 1e-14);
    EXPECT_NEAR(data["competing_probability"][row], 0.1 * data["A"][row] + 0.05, 1e-14);
  }
}

TEST(TrueChances, OfHazardsAreOverTheWholeInterval) {
  const Data data = simulate(
      R"toml(times = [0, 0.5, 2]
    confounders.L = "uniform(0, 1)"
    outcome.conditional_hazard = "L*t"
    competing.hazard = "0.3*L"
    censoring.hazard = "3*t^2*L")toml",
      {.n = 50, .with = {"failure_probability", "censoring_probability", "competing_probability"}});
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double start = data["tstart"][row];
    const double stop = start == 0 ? 0.5 : 2;
    const auto chance = [&](double factor, int power) {
      return -std::expm1(-factor * data["L"][row] *
                         (std::pow(stop, power) - std::pow(start, power)));
    };
    EXPECT_NEAR(data["failure_probability"][row], chance(0.5, 2), 1e-9);
    EXPECT_NEAR(data["competing_probability"][row], chance(0.3, 1), 1e-9);
    EXPECT_NEAR(data["censoring_probability"][row], chance(1, 3), 1e-9);
  }
}

// The place among its ties is no variable of the person, so the chance must not depend on it.
TEST(TrueChances, OfATiedScoreAreThoseOfTheWholeTie) {
  const std::string model = R"toml(visits = 1
    confounders.L = "bernoulli(0.5)"
    outcome = {probability = 0.5, risk_score = "L", rho = -0.8})toml";
  // Both of two normals are positive with the chance 1/4 + asin(rho)/(2 pi).
  const double of_upper_half = 0.5 + std::asin(0.8) / std::numbers::pi;
  for (const Overrides& overrides :
       {Overrides{.matches = 100'000}, Overrides{.method = Method::table},
        Overrides{.method = Method::shared}}) {
    const Data data =
        simulate(model, {.n = 40, .overrides = overrides, .with = {"failure_probability"}});
    // The chance moves by less than the share of the ties does.
    const double tolerance = kStandardErrors * 0.5 / std::sqrt(1e5);
    for (std::size_t row = 0; row < data.rows(); ++row) {
      EXPECT_NEAR(data["failure_probability"][row],
                  data["L"][row] == 1 ? of_upper_half : 1 - of_upper_half, tolerance);
    }
  }
  EXPECT_THAT(simulate(model, {.n = 9,
                               .overrides = {.matches = 1},
                               .with = {"failure_probability"}})["failure_probability"],
              testing::Each(0.5));
}

TEST(TrueChances, AreCalibratedInASmallCohortAndChangeNothing) {
  for (const char* name :
       {"logistic", "copula", "odds-ratios", "few-histories", "known-quantile"}) {
    Request request{.n = 10'000, .seed = 1, .overrides = {.matches = 6}};
    const Data plain = simulate(example(name), request);
    request.with = {"failure_probability", "censoring_probability"};
    const Data data = simulate(example(name), request);
    for (const std::string& column : plain.names) EXPECT_EQ(data[column], plain[column]);
    Tally bands[2];
    for (std::size_t row = 0; row < data.rows(); ++row) {
      const double chance = data["failure_probability"][row];
      bands[chance > 0.1 ? 1 : 0].add(data["event"][row] == 1, chance);
    }
    for (const Tally& band : bands) EXPECT_TRUE(agrees(band)) << name;
  }
}

TEST(TrueChances, AreRefusedWhereThereAreNone) {
  EXPECT_THAT(error_of(example("continuous"), {.with = {"failure_probability"}}),
              HasSubstr("belongs to a visit"));
  EXPECT_THAT(error_of(replaced(test_model("binary"), "-2.5 + L", "normal(0, 1)"),
                       {.with = {"censoring_probability"}}),
              HasSubstr("holds a draw"));
}

}  // namespace
}  // namespace msmsim::test
