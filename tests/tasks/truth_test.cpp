// True curves and effects, against closed forms.
#include <fmt/format.h>

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "host/report/planning_text.hpp"
#include "host/tasks/truth/moments.hpp"
#include "tests/support/analysis.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

std::string model_with(const std::string& msm, const std::string& rest = "",
                       const std::string& schedule = "times = [0, 0.5, 2, 5]") {
  return fmt::format(
      "{}\n{}\nconfounders.L = 'normal(0, 1)'\ntreatments.A = 'bernoulli(expit(L))'\n"
      "outcome = {{{}, risk_score = 'L', rho = -0.6}}",
      schedule, rest, msm);
}

Effects effects_of(const std::string& model, std::uint32_t n, const std::vector<double>& times = {},
                   const std::string& regime = "A=1", std::uint64_t seed = 1) {
  return find_effects(model_of(model), {.scenario = {.regime = {regime}, .matches = 60},
                                        .versus = {"A=0"},
                                        .times = times,
                                        .n = n,
                                        .seed = seed,
                                        .resources = kCpu});
}

// On the first such row, which is that of --do or of the contrast.
std::size_t row_of(const Effects& found, const std::string& measure, double time) {
  const std::vector<std::string> measures = texts_of(found.curves, "measure");
  for (std::size_t row = 0; row < measures.size(); ++row) {
    if (measures[row] == measure && found.curves["time"].values[row] == time) return row;
  }
  throw std::logic_error("there is no " + measure);
}

Measured measured(const Effects& found, const std::string& measure, double time) {
  const std::size_t row = row_of(found, measure, time);
  return {found.curves["value"].values[row], found.curves["mcse"].values[row]};
}

// `exactness` is for rounding, or for the integration of a hazard that varies.
void expect_truth(const Effects& found, const std::string& measure, double time, double truth,
                  const std::string& method = "integration", double exactness = 1e-12) {
  const auto [value, error] = measured(found, measure, time);
  EXPECT_NEAR(value, truth, kStandardErrors * error + exactness) << measure << " at " << time;
  EXPECT_LT(error, 0.02 * std::max(1.0, std::abs(truth))) << measure;
  EXPECT_EQ(texts_of(found.curves, "method")[row_of(found, measure, time)], method) << measure;
}

TEST(TrueEffects, AreExactWithoutX) {
  const Effects found = effects_of(
      model_with("hazard = '0.2 - 0.15*A'", "censoring.probability = 0.5"), 1000, {5, 1.25, 0});
  for (const double time : {1.25, 5.0}) {
    const double treated = -std::expm1(-0.05 * time), untreated = -std::expm1(-0.2 * time);
    expect_truth(found, "survival", time, 1 - treated);
    expect_truth(found, "rmst", time, treated / 0.05);
    expect_truth(found, "risk_difference", time, treated - untreated);
    expect_truth(found, "risk_ratio", time, treated / untreated);
    expect_truth(found, "rmst_difference", time, treated / 0.05 - untreated / 0.2);
  }
  expect_truth(found, "survival", 0, 1);
  EXPECT_EQ(measured(found, "rmst_difference", 5).error, 0);
  EXPECT_TRUE(std::isnan(measured(found, "risk_ratio", 0).value));
  EXPECT_THAT(found.notes, testing::IsEmpty());
}

TEST(TrueEffects, PutADiscreteFailureAtTheNextVisitTime) {
  const Effects found =
      effects_of(model_with("probability = '0.3 - 0.2*A'", "", "times = [1, 2, 4, 5]"), 10,
                 {3, 4, 5}, "A = k > 0");
  expect_truth(found, "survival", 3, 0.7);
  expect_truth(found, "survival", 4, 0.7 * 0.9);
  expect_truth(found, "rmst", 5, 1 + 2 * 0.7 + 0.7 * 0.9);
}

// With a gamma frailty X, survival is (1 + rate t)^-2.
TEST(TrueEffects, AverageOverXWithTheErrorThatTheyState) {
  const std::string model = model_with("hazard = '(0.2 - 0.1*A)*X'", "baseline.X = 'gamma(2, 1)'");
  const std::pair<const char*, double> truths[] = {{"survival", 1 / 2.25},
                                                   {"rmst", 5 / 1.5},
                                                   {"risk_difference", 0.25 - 1 / 2.25},
                                                   {"risk_ratio", (1 - 1 / 2.25) / 0.75},
                                                   {"rmst_difference", 5 / 1.5 - 2.5}};
  const Effects precise = effects_of(model, 200000);
  std::map<std::string, Mean> squares;
  for (std::uint64_t seed = 1; seed <= 300; ++seed) {
    const Effects rough = effects_of(model, 500, {}, "A=1", seed);
    for (const auto& [measure, truth] : truths) {
      const auto [value, error] = measured(rough, measure, 5);
      squares[measure].add(std::pow((value - truth) / error, 2));
    }
  }
  for (const auto& [measure, truth] : truths) {
    expect_truth(precise, measure, 5, truth);
    EXPECT_TRUE(agrees(squares[measure], 1)) << measure;
  }
}

TEST(TrueEffects, FollowAHazardThatVaries) {
  const Effects weibull = effects_of(model_with("hazard = '0.7/4*(t/4)^-0.3'"), 1000);
  const double cumulative = std::pow(5.0 / 4, 0.7);
  expect_truth(weibull, "survival", 5, std::exp(-cumulative), "integration", 1e-6);
  // The moments are spread evenly, so without X the error is far below the one stated.
  EXPECT_NEAR(measured(weibull, "rmst", 5).value,
              4 / 0.7 * boost::math::tgamma_lower(1 / 0.7, cumulative), 1e-5);
  const Effects spike = effects_of(model_with("hazard = '500*(abs(t - 2.2) < 0.001)'"), 1000);
  expect_truth(spike, "rmst", 5, 2.2 + 2.8 * std::exp(-1));
}

TEST(TrueEffects, FollowASwitchInContinuousTime) {
  const Effects found =
      effects_of(model_with("hazard = '0.2 - 0.15*A'",
                            "changes = {confounders = 1, treatments = 'exp(L)'}", "end = 10"),
                 100, {}, "A = t >= 3.5");
  expect_truth(found, "survival", 10, std::exp(-0.7 - 0.325));
  expect_truth(found, "rmst", 4,
               -std::expm1(-0.7) / 0.2 - std::exp(-0.7) * std::expm1(-0.025) / 0.05);
}

TEST(TrueEffects, SimulateWhatACompetingEventLeavesOpen) {
  const std::string rest = "competing.probability = '0.1 + 0.2*(L > 0)*(k == 1)'";
  const std::string model =
      replaced(model_with("probability = '0.2 - 0.1*A'", rest, "visits = 2"), "-0.6", "0");
  const Effects by_cause = effects_of(model, 40000);
  expect_truth(by_cause, "risk", 2, 0.1 + 0.81 * 0.1, "simulation");
  expect_truth(by_cause, "competing_risk", 2, 0.09 + 0.81 * 0.9 * 0.2, "simulation");
  expect_truth(by_cause, "survival", 2, 0.81 * 0.9 * 0.8, "simulation");
  expect_truth(by_cause, "rmst", 2, 1.81, "simulation");
  expect_truth(by_cause, "risk_difference", 2, 0.181 - (0.2 + 0.72 * 0.2), "simulation");

  const Effects fine_gray =
      effects_of(replaced(model, "rho", "estimand = 'subdistribution', rho"), 40000);
  expect_truth(fine_gray, "risk", 2, 0.19);
  expect_truth(fine_gray, "time_lost", 2, 0.1);
  expect_truth(fine_gray, "risk_ratio", 2, 0.19 / 0.36);
  expect_truth(fine_gray, "competing_risk", 2, 0.09 + (0.81 - 0.09) * 0.2, "simulation");
}

// At rho = -1 only those above the median are at risk, so treating them is as good as treating all.
TEST(TrueEffects, SimulateARegimeThatDependsOnTheConfoundersAndSaySo) {
  const std::string model =
      replaced(model_with("probability = '0.2 - 0.1*A'"), "risk_score = 'L', rho = -0.6",
               "risk_quantile = 'pnorm(L)', rho = -1");
  const Effects found = effects_of(model, 40000, {}, "A = L > 0");
  expect_truth(found, "survival", 5, 0.729, "simulation");
  expect_truth(found, "risk_difference", 5, 0.512 - 0.729, "simulation");
  EXPECT_THAT(effects_text(found),
              HasSubstr("note: The MSM does not describe the regime \"A = L > 0\""));
  expect_truth(effects_of(model, 40000, {}, "A = bernoulli(0.5)"), "survival", 5,
               std::pow(0.85, 3));
}

TEST(TrueEffects, DoNotDependOnTheThreads) {
  const auto curves = [](const Resources& resources) {
    const TruthRequest request{.scenario = {.regime = {"A=1"}, .matches = 50},
                               .versus = {"A=0"},
                               .n = 3000,
                               .seed = 1,
                               .resources = resources};
    return to_csv(find_effects(model_of(example("subdistribution")), request).curves);
  };
  EXPECT_EQ(curves({Backend::cpu, 1}), curves({Backend::cpu, 3, 7}));
}

TEST(TrueEffects, RefuseWhatHasNone) {
  const auto refusal = [](const std::string& msm, std::uint32_t n,
                          const std::vector<double>& times) {
    return refusal_of([&] { effects_of(model_with(msm), n, times); });
  };
  EXPECT_THAT(refusal("hazard = 1", 10, {6}), HasSubstr("from 0 to 5, where follow-up ends"));
  EXPECT_THAT(refusal("hazard = 1", 1, {}), HasSubstr("-n must be at least 2"));
  EXPECT_THAT(refusal("hazard = 'A - 0.1*k'", 10, {}),
              AllOf(HasSubstr("outcome.hazard is invalid"), HasSubstr("The regime was A=0")));
  const Effects certain = effects_of(model_with("probability = 'pick(k, 0.5, 1)'"), 10);
  expect_truth(certain, "rmst", 5, 0.5 + 1.5 * 0.5);
}

}  // namespace
}  // namespace msmsim::test
