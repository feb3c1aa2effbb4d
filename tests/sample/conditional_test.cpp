// Outcomes that are given conditionally, competing hazards, the direct effect and natural values.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tests/support/survival.hpp"

namespace msmsim::test {
namespace {

constexpr const char* kHistory = R"toml(visits = 4
    baseline.X = "bernoulli(0.5)"
    confounders.L = "normal(0.7*lag(L) - 0.5*lag(A), 1)"
    treatments.A = "bernoulli(expit(L + lag(A) - 0.5))"
)toml";

// Of a hazard that is `rate` times (1 + t) on each row.
CumulativeHazard rising(const std::function<double(const Data&, std::size_t)>& rate) {
  return [rate](const Data& data, std::size_t row, double time) {
    return rate(data, row) * (time + time * time / 2);
  };
}

double rate_of_l(const Data& data, std::size_t row) { return 0.05 * std::exp(data["L"][row]); }

TEST(Conditional, AProbabilityHoldsAtEveryLevelOfTheConfounder) {
  const Data data =
      simulate(std::string(kHistory) + "outcome.conditional_probability = 'expit(-2 + L - A)'",
               {.n = 50000, .seed = 1});
  std::map<double, Tally> tallies;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double l = data["L"][row];
    tallies[std::clamp(std::round(l), -2.0, 2.0)].add(data["event"][row] != 0,
                                                      1 / (1 + std::exp(2 - l + data["A"][row])));
  }
  for (const auto& [level, tally] : tallies) EXPECT_TRUE(agrees(tally)) << level;
}

TEST(Conditional, AHazardAndACompetingHazardHoldWithVisitsAndWithout) {
  const std::string endings = R"toml(outcome.conditional_hazard = "0.05*exp(L)*(1 + t)"
    competing.hazard = "0.05*exp(L)*(1 + t)"
    censoring.hazard = "0.1")toml";
  const std::string continuous =
      replaced(kHistory, "visits = 4", "end = 4\nchanges = {confounders = 1, treatments = 1}");
  for (const std::string& history : {std::string(kHistory), continuous}) {
    const Data data = simulate(history + endings, {.n = 30000, .seed = 1});
    EXPECT_TRUE(has_hazard(data, rising(rate_of_l)));
    EXPECT_TRUE(has_hazard(data, rising(rate_of_l), "competing"));
    EXPECT_TRUE(has_hazard(
        data, [](const Data&, std::size_t, double time) { return 0.1 * time; }, "censored"));
  }
}

TEST(Conditional, RefusesWhatBelongsToAnMsm) {
  const std::string model = std::string(kHistory) + "outcome.conditional_hazard = 'exp(L)'\n";
  EXPECT_THAT(error_of(model + "outcome.rho = -0.5"), HasSubstr("so it cannot have rho"));
  EXPECT_THAT(error_of(model, {.with = {"msm_probability"}}), HasSubstr("belongs to an MSM"));
  EXPECT_THAT(error_of(model, {.overrides = {.method = Method::shared}}), HasSubstr("no matches"));
  EXPECT_THAT(error_of(replaced(model, "exp(L)", "gamma(1, 1)")), HasSubstr("cannot hold a draw"));
  EXPECT_THAT(error_of(replaced(model, "exp(L)", "L")),
              HasSubstr("outcome.conditional_hazard is invalid"));
  EXPECT_THAT(
      error_of(std::string(kHistory) + "outcome = {hazard = 'L', risk_score = 'L', rho = 0}"),
      HasSubstr("write conditional_hazard in place of hazard"));
}

std::string with_competing(const std::string& estimand, const std::string& competing,
                           const std::string& msm = "hazard = '0.1*(1 + t)'") {
  return fmt::format(
      "{}competing.{}\n[outcome]\n{}\nrisk_score = 'L'\nrho = -0.8\nestimand = '{}'\n"
      "[matches]\nsize = 100",
      kHistory, competing, msm, estimand);
}

TEST(Competing, UnderTheDirectEffectItOnlyHidesFailures) {
  const Request request{.n = 2000, .seed = 1, .shape = Shape::wide_format};
  for (const char* key : {"probability", "hazard"}) {
    const auto model = [&](const char* chance) {
      return with_competing("direct", fmt::format("{} = '{}'", key, chance));
    };
    const Data seen = simulate(model("0.3*expit(2*L)"), request);
    const Data eliminated = simulate(model("0"), request);
    EXPECT_GT(seen.counts.competing, 300);
    for (std::size_t i = 0; i < seen.rows(); ++i) {
      const bool is_hidden = seen["competing"][i] != 0;
      ASSERT_TRUE(is_hidden ? seen["time"][i] <= eliminated["time"][i]
                            : seen["time"][i] == eliminated["time"][i]);
    }
  }
}

TEST(Competing, AHazardOfXAndTreatmentKeepsTheCauseSpecificMsm) {
  const Data data = simulate(with_competing("cause-specific", "hazard = '0.2*(1 + X)*(1 + t)'"),
                             {.n = 30000, .seed = 1, .overrides = {.regime = {"A = 1"}}});
  EXPECT_TRUE(has_hazard(data, rising([](const Data&, std::size_t) { return 0.1; })));
  EXPECT_TRUE(has_hazard(
      data, rising([](const Data& own, std::size_t row) { return 0.2 * (1 + own["X"][row]); }),
      "competing"));
  EXPECT_TRUE(is_risk_factor(data, "L"));
}

TEST(Competing, AHazardIsRefusedWhereTheEstimandWouldNotHold) {
  EXPECT_THAT(error_of(with_competing("cause-specific", "hazard = 'exp(L)'")),
              HasSubstr("may use X, treatments and time only"));
  EXPECT_THAT(error_of(with_competing("cause-specific", "hazard = 1", "probability = 0.1")),
              HasSubstr("fewer would fail than the MSM says"));
  EXPECT_THAT(error_of(with_competing("subdistribution", "hazard = 1")),
              HasSubstr("is known only at them"));
}

TEST(NaturalValue, IsTheDrawThatThereWouldHaveBeen) {
  const std::string model = without_failure(
      replaced(kHistory, "\"bernoulli(expit(L + lag(A) - 0.5))\"",
               "{first = 'bernoulli(0.2)', value = 'bernoulli(0.5)*bernoulli(expit(L))'}"));
  const auto treatments = [&](const Regime& regime) {
    return simulate(model, {.n = 4000, .seed = 1, .overrides = {.regime = regime}})["A"];
  };
  const Column natural = treatments({});
  const Column delayed = treatments({"A = ifelse(k >= 2, 1, A)"});
  for (std::size_t row = 0; row < natural.size(); ++row) {
    ASSERT_EQ(delayed[row], row % 4 >= 2 ? 1 : natural[row]);
  }
  EXPECT_EQ(treatments({"A = ifelse(A, A, 2*A)"}), natural);
  // The regime's own draw is independent of the natural value.
  const Column thinned = treatments({"A = bernoulli(0.5)*A"});
  Tally kept;
  for (std::size_t row = 0; row < natural.size(); row += 4) {
    if (natural[row] == 1) kept.add(thinned[row] == 1, 0.5);
  }
  EXPECT_TRUE(agrees(kept));
  EXPECT_THAT(error_of(example("continuous"), {.overrides = {.regime = {"A = A"}}}),
              HasSubstr("the natural value of A is drawn at a visit"));
}

TEST(Parameters, FollowTheOthersThatTheirFormulasUse) {
  const std::string model = without_failure(
      "visits = 1\nparameters = {c = 'b + 1', b = 'log2(a)', a = 8}\nbaseline.X = 'c'\n");
  const auto value = [&](const std::vector<std::string>& set) {
    return simulate(model, {.overrides = {set}})["X"][0];
  };
  EXPECT_EQ(value({}), 4);
  EXPECT_EQ(value({"a=2"}), 2);
  EXPECT_EQ(value({"b=10", "a=-1"}), 11);
  EXPECT_THAT(error_of(model, {.overrides = {{"a=-1"}}}), HasSubstr("b must be a finite number"));
  EXPECT_THAT(error_of(replaced(model, "log2(a)", "c")), HasSubstr("depends on itself"));
  EXPECT_THAT(error_of(replaced(model, "log2(a)", "X")), HasSubstr("other parameters only"));
}

}  // namespace
}  // namespace msmsim::test
