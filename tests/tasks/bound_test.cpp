#include <cmath>
#include <numbers>

#include "host/tasks/truth/effects.hpp"
#include "host/tasks/truth/moments.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

Effects with_bounds(const std::string& model, const Regime& regime, const Regime& versus,
                    std::vector<double> times, std::uint32_t n) {
  return find_effects(model_of(model), {.scenario = {.regime = regime},
                                        .versus = versus,
                                        .times = std::move(times),
                                        .n = n,
                                        .seed = 1,
                                        .resources = kCpu,
                                        .bound = true});
}

// By regime, then time.
std::vector<Measured> bounds_in(const Effects& effects) {
  std::vector<Measured> bounds;
  const FrameColumn& measures = effects.curves["measure"];
  for (std::size_t row = 0; row < effects.curves.rows(); ++row) {
    if (!measures.text_of(measures.values[row]).ends_with("_bound")) continue;
    bounds.push_back({effects.curves["value"].values[row], effects.curves["mcse"].values[row]});
  }
  return bounds;
}

void expect_near(const Measured& found, double exact) {
  EXPECT_NEAR(found.value, exact, kStandardErrors * found.error + 1e-12);
  EXPECT_LE(found.error, 0.05 * exact);
}

TEST(EfficiencyBounds, AreThoseThatEnumerationGives) {
  const Effects effects = with_bounds(test_model("binary"), {"A=1"}, {"A=0"}, {0, 3}, 200'000);
  const std::vector<Measured> bounds = bounds_in(effects);
  ASSERT_EQ(bounds.size(), 6);
  expect_near(bounds[0], 0);
  expect_near(bounds[1], 0.947274);
  expect_near(bounds[3], 1.427899);
  expect_near(bounds[5], 2.356117);
  // 2.8016^2 * 2.356117 / 0.228114^2 is 355.4.
  EXPECT_THAT(effects.power, testing::ContainsRegex("n = 3[56][0-9] for 80% power"));
  EXPECT_THAT(effects.warnings, testing::IsEmpty());
}

TEST(EfficiencyBounds, OfADifferenceLoseWhatItsRegimesShare) {
  const std::vector<Measured> bounds =
      bounds_in(with_bounds(test_model("binary"), {"A=1"}, {"A=k < 2"}, {2, 3}, 100'000));
  EXPECT_NEAR(bounds[4].value, 0, 1e-9);
  // The regimes differ at the last visit alone, so only its failures and predictions are left.
  double exact = 0;
  double mean = 0;
  const auto expit = [](double x) { return 1 / (1 + std::exp(-x)); };
  const auto failure = [&](int confounder, int treatment) {
    return expit(-2 + 1.5 * confounder - 0.6 * treatment);
  };
  const auto chance_of = [&](int confounder, int before, int visit) {
    const double high = expit(-0.5 + 1.5 * before - (visit > 0 ? 1 : 0));
    return confounder == 1 ? high : 1 - high;
  };
  // The mean difference from a visit on, given its confounder.
  const std::function<double(int, int)> ahead = [&](int visit, int now) {
    if (visit == 2) return failure(now, 1) - failure(now, 0);
    return (1 - failure(now, 1)) * (chance_of(0, now, 1) * ahead(visit + 1, 0) +
                                    chance_of(1, now, 1) * ahead(visit + 1, 1));
  };
  const std::function<double(int, int)> variance = [&](int visit, int now) {
    const double treated = expit(-0.7 + now + (visit > 0 ? 1.2 : 0));
    const double risk = failure(now, 1);
    if (visit == 2)
      return risk * (1 - risk) / treated + failure(now, 0) * (1 - failure(now, 0)) / (1 - treated);
    const double before = ahead(visit, now) / (1 - risk);
    double later = 0;
    for (const int next : {0, 1})
      later += chance_of(next, now, 1) *
               (std::pow(ahead(visit + 1, next) - before, 2) + variance(visit + 1, next));
    return (risk * (1 - risk) * before * before + (1 - risk) * later / (1 - expit(-2.5 + now))) /
           treated;
  };
  for (const int first : {0, 1}) {
    mean += chance_of(first, 0, 0) * ahead(0, first);
    exact += chance_of(first, 0, 0) * (std::pow(ahead(0, first), 2) + variance(0, first));
  }
  expect_near(bounds[5], exact - mean * mean);
}

// With a fair coin for the one treatment, the bound is 2 r (1 - r) less the variance of the
// person's own risk.
TEST(EfficiencyBounds, OfAMarginalOutcomeFollowFromItsCopula) {
  const std::string model = R"toml(visits = 1
    confounders.L = "normal(0, 1)"
    treatments.A = "bernoulli(0.5)"
    outcome = {probability = 0.5, risk_score = "L", rho = -0.8}
    matches.size = 1000)toml";
  expect_near(bounds_in(with_bounds(model, {"A=1"}, {}, {1}, 30'000))[0],
              0.5 - std::asin(0.64) / (2 * std::numbers::pi));
}

TEST(EfficiencyBounds, AreRefusedWithTheReason) {
  const std::string model = test_model("binary");
  const auto refusal = [](const std::string& text, const Regime& regime) {
    return refusal_of([&] { with_bounds(text, regime, {}, {2}, 500); });
  };
  const std::string drawn = "bernoulli(expit(-0.7 + L + 1.2*lag(A)))";
  EXPECT_THAT(refusal(replaced(model, drawn, "ifelse(L, 1, bernoulli(0.5))"), {"A=0"}),
              HasSubstr("positivity fails under A=0"));
  EXPECT_THAT(refusal(model, {"A=2"}), HasSubstr("positivity fails"));
  EXPECT_THAT(refusal(replaced(model, "expit(-2.5 + L)", "L"), {"A=1"}),
              HasSubstr("no chance of staying"));
  EXPECT_THAT(refusal(model, {"A=L"}), HasSubstr("needs a static regime"));
  EXPECT_THAT(refusal(model, {}), HasSubstr("needs a static regime"));
  EXPECT_THAT(refusal(replaced(model, drawn, "normal(L, 1)"), {"A=1"}),
              HasSubstr("A is continuous"));
  EXPECT_THAT(refusal(example("logistic"), {"A=1"}), HasSubstr("while B2 is unobserved"));
  EXPECT_THAT(refusal(example("continuous"), {"A=1"}), HasSubstr("needs visits"));
  EXPECT_THAT(refusal(example("weibull"), {"A=1"}), HasSubstr("not by a hazard"));
}

TEST(EfficiencyBounds, WarnWhereAFewWeightsDominate) {
  const std::string model = R"toml(visits = 3
    confounders.L = "normal(0, 1)"
    treatments.A = "bernoulli(expit(3*L))"
    outcome.conditional_probability = "expit(-2 + L)")toml";
  EXPECT_THAT(with_bounds(model, {"A=1"}, {}, {3}, 5000).warnings,
              ElementsAre(HasSubstr("1% of the individuals have")));
}

}  // namespace
}  // namespace msmsim::test
