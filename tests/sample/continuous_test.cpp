// Treatments and confounders that change at any time.
#include <fmt/format.h>

#include <cmath>

#include "tests/support/survival.hpp"

namespace msmsim::test {
namespace {

Data under(const std::string& model, const std::string& regime, std::uint32_t matches,
           std::uint32_t n = 20000) {
  return simulate(model, {.n = n,
                          .seed = 1,
                          .overrides = {.regime = {regime}, .matches = matches},
                          .with = {"risk_quantile"}});
}

// Of examples/continuous.toml, with treatment from a time on.
CumulativeHazard treated_from(double start) {
  return [=](const Data&, std::size_t, double t) {
    return 0.1 * (std::min(t, start) + std::exp(-0.5) * std::max(t - start, 0.0));
  };
}

class EachForm : public testing::TestWithParam<const char*> {
 protected:
  static std::string model() { return example("continuous") + GetParam(); }
};
INSTANTIATE_TEST_SUITE_P(Continuous, EachForm,
                         testing::Values("", "[matches]\nreplace = false", "step = 0.4",
                                         "step = 0.4\n[matches]\nreplace = false"));

TEST_P(EachForm, ObeysTheMsmAndIsConfounded) {
  const Data untreated = under(model(), "A = 0", 20);
  EXPECT_TRUE(has_hazard(untreated, treated_from(10)));
  EXPECT_TRUE(is_risk_factor(untreated, "L"));
  EXPECT_TRUE(has_hazard(under(model(), "A = t > 3.3", 20), treated_from(3.3)));
}

// The rate and the new value both depend on the state and the time, so a match that changed in any
// other way than the individual would show.
TEST_P(EachForm, MatchesChangeAsTheIndividualDoes) {
  std::string text = replaced(model(), "\"0.2 - 0.1*A\"", "'0.1 + 0.3*(M > 1) + 0.4*A'");
  text = replaced(text, "[confounders.L]",
                  "[confounders]\nM = 'lag(L) + 0.5*lag(M) + 0.1*t*L - lag(A)'\n[confounders.L]");
  text = replaced(text, "risk_score = \"L\"", "risk_score = 'M + L*A'");
  EXPECT_TRUE(has_hazard(under(text, "A = t >= 6", 12), treated_from(6)));
}

TEST_P(EachForm, DoesNotDependOnThreadsOrInstructionSets) {
  const Request request{.n = 40, .overrides = {.matches = 37}, .with = {"risk_quantile"}};
  const std::string expected = csv_of(model(), request, {Backend::cpu, 3, 1});
  for_each_instruction_set([&] { EXPECT_TRUE(csv_of(model(), request) == expected); });
}

TEST(Continuous, WeightingRecoversTheMsmFromObservedData) {
  // Those who stay untreated, weighted by the inverse chance of that, stand for everyone.
  for (const char* form : {"", "step = 0.5"}) {
    const Data data = simulate(example("continuous") + form,
                               {.n = 40000, .seed = 1, .overrides = {.matches = 15}});
    Mean weighted;
    Mean unweighted;
    double weight = 0;
    double residual = 0;
    double plain = 0;
    for (std::size_t row = 0; row < data.rows(); ++row) {
      const double l = data["L"][row];
      if (data["visit"][row] == 0) {
        weight = 1 + std::exp(-1 + 0.5 * l);
        residual = plain = 0;
      }
      if (data["A"][row] != 0) weight = 0;
      const double rate = 0.1 + 0.05 * l;
      const double length = data["tstop"][row] - data["tstart"][row];
      const double growth = std::exp(rate * length);
      residual += weight * (data["event"][row] * growth - 0.1 * (growth - 1) / rate);
      plain += weight > 0 ? data["event"][row] - 0.1 * length : 0;
      weight *= growth;
      if (row + 1 == data.rows() || data["visit"][row + 1] == 0) {
        weighted.add(residual), unweighted.add(plain);
      }
    }
    EXPECT_TRUE(agrees(weighted, 0)) << form;
    EXPECT_FALSE(agrees(unweighted, 0)) << form;
  }
}

TEST(Continuous, TheStepExampleObeysItsMsmAndItsCensoring) {
  const Data data = under(example("continuous-step"), "A = 1", 20, 10000);
  EXPECT_TRUE(has_hazard(data, [](const Data& d, std::size_t row, double t) {
    return 1.2 * std::exp(0.05 * t + 0.4 * d["X"][row] - 0.5);
  }));
  EXPECT_TRUE(has_hazard(
      data, [](const Data&, std::size_t, double t) { return 0.02 * t; }, "censored"));
}

TEST(Continuous, ARestartKeepsWhatTheIndividualSurvived) {
  const Data data = under(
      example("continuous") + "[matches]\nrestart_below = 0.7\nrestart_size = 20", "A = 0", 20);
  EXPECT_GT(data.counts.restarts, 5000);
  EXPECT_TRUE(has_hazard(data, treated_from(10)));
}

TEST(Continuous, AKnownQuantileNeedsNoMatches) {
  // L is drawn afresh at each change, so it has its own distribution among the survivors then.
  const std::string model = R"toml(end = 10
    changes.confounders = 0.5
    confounders.L = "normal(0, 1)"
    treatments.A = 0
    outcome = {hazard = "0.1*exp(-0.5*A)", risk_quantile = "pnorm(L)", rho = -0.9})toml";
  const Data data = under(model, "A = 1", 1);
  EXPECT_TRUE(has_hazard(data, treated_from(0)));
  EXPECT_TRUE(is_risk_factor(data, "L"));
  // With a step, the quantile is computed afresh at each point of the grid.
  const std::string by_time =
      replaced(model, "\"pnorm(L)\", rho = -0.9", "'t >= 4', rho = -1, step = 2");
  EXPECT_LT(std::ranges::max(simulate(by_time, {.n = 100})["tstop"]), 4.001);
}

TEST(Continuous, ChangesComeAtTheirRatesAndRowsAreSpells) {
  const Data data = simulate(example("continuous") + "step = 1",
                             {.n = 20000, .seed = 1, .overrides = {.matches = 1}});
  Tally confounders;
  Tally treatments;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const bool goes_on = row + 1 < data.rows() && data["id"][row + 1] == data["id"][row];
    const double length = data["tstop"][row] - data["tstart"][row];
    const auto add = [&](Tally& tally, const char* name, double rate) {
      const bool changes = goes_on && data[name][row + 1] != data[name][row];
      tally = {tally.observed + (changes ? 1 : 0), tally.expected + rate * length,
               tally.variance + rate * length, tally.trials + 1};
      return changes;
    };
    const bool of_confounder = add(confounders, "L", 0.2 - 0.1 * data["A"][row]);
    const bool of_treatment = add(treatments, "A", 0.1 + 0.05 * data["L"][row]);
    ASSERT_GE(length, 1e-5 * (1 - 1e-9));
    ASSERT_EQ(goes_on, of_confounder || of_treatment);
    if (!goes_on) continue;
    ASSERT_EQ(data["tstart"][row + 1], data["tstop"][row]);
    ASSERT_EQ(data["visit"][row + 1], data["visit"][row] + 1);
  }
  EXPECT_TRUE(agrees(confounders));
  EXPECT_TRUE(agrees(treatments));
}

TEST(Continuous, ManyChangesMakeNoRowTooShortAndTooManyAreAnError) {
  const std::string model =
      "end = 1\nchanges.confounders = 900\nconfounders.L = 'bernoulli(0.5)'\noutcome = {hazard = "
      "0, risk_score = 'L', rho = -0.5}\nmatches.size = 1";
  const Data data = simulate(model, {.n = 50});
  for (std::size_t row = 0; row < data.rows(); ++row) {
    ASSERT_GE(data["tstop"][row] - data["tstart"][row], 1e-6);
  }
  EXPECT_THAT(
      error_of(replaced(model, "900", "1e9")),
      AllOf(HasSubstr("more than 1000 changes, which is the limit, came to individual 1 by time"),
            HasSubstr("raise limit")));
}

TEST_P(EachForm, AFaultOfAMatchIsExplained) {
  const std::string rare = "[background]\nB = 'bernoulli(0.01)'\n[changes]";
  const Request request{.overrides = {.matches = 500}};
  const std::string text = replaced(model(), "[changes]", rare);
  EXPECT_THAT(error_of(replaced(replaced(text, "0.2 - 0.1*A", "0.2 + 9*B"), "bernoulli(0.5)",
                                "bernoulli(0.5 + B)"),
                       request),
              HasSubstr("L is invalid for a match of individual 1: a probability must be from 0 to "
                        "1, but is 1.5"));
  EXPECT_THAT(
      error_of(replaced(text, "0.2 - 0.1*A", "0.2 - B"), request),
      HasSubstr(
          "changes.confounders is invalid for a match of individual 1: a hazard or rate must be"));
  EXPECT_THAT(
      error_of(replaced(text, "0.2 - 0.1*A\"", "0.2 + 1e9*B\"\nlimit = 20"), request),
      HasSubstr("more than 20 changes, which is the limit, came to a match of individual 1"));
}

TEST(Continuous, RefusesWhatBelongsToVisits) {
  const std::tuple<const char*, const char*, const char*> cases[] = {
      {"end = 10", "end = 10\nvisits = 3", "has both visits and end"},
      {"end = 10", "visits = 3", "changes belongs to continuous time"},
      {"hazard =", "probability =", "continuous time has no visits for a probability to span"},
      {"0.1*exp(-0.5*A)", "0.1*k", "continuous time has no visit index k"},
      {"0.1*exp(-0.5*A)", "lag(A)", "lag() is the value before a change"},
      {"lag(L) + 1", "lag(L, 2) + 1", "lag() is the value before a change"},
      {"0.2 - 0.1*A", "0.2*t", "a rate of change must be constant between changes"},
      {"rho = -0.9", "odds_ratios = [2, 3]", "odds ratios need visits"},
      {"rho = -0.9", "rho = '-t/10'", "without outcome.step"},
      {"rho = -0.9", "rho = 0\nstep = 0", "step must be above 0"}};
  const std::string model = example("continuous");
  for (const auto& [from, to, cause] : cases) {
    EXPECT_THAT(error_of(replaced(model, from, to)), HasSubstr(cause));
  }
  EXPECT_THAT(error_of(model, {.overrides = {.regime = {"A = floor(t)"}}}),
              HasSubstr("may only compare t"));
  EXPECT_THAT(error_of(model, {.shape = Shape::wide_format}),
              HasSubstr("--shape wide needs visits"));
  EXPECT_THAT(error_of(model, {.with = {"propensity"}}),
              HasSubstr("propensity belongs to a visit"));
}

}  // namespace
}  // namespace msmsim::test
