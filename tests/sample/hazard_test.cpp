// Hazards that vary between visits.
#include <fmt/format.h>

#include <cmath>

#include "host/sample/hazards/integrator.hpp"
#include "tests/support/survival.hpp"

namespace msmsim::test {
namespace {

std::string model_with(const std::string& hazard, const std::string& times = "[0, 0.5, 3]") {
  return fmt::format(
      "times = {}\nbaseline.x = 2\noutcome = {{hazard = '{}', risk_quantile = 'uniform(0, 1)', rho "
      "= 0}}",
      times, hazard);
}

struct Case {
  const char* hazard;
  std::function<double(double)> cumulative;
};

double overlap(double t, double from, double to) { return std::clamp(t, from, to) - from; }

const Case kCases[] = {
    {"0.5*t^-0.5", [](double t) { return std::sqrt(t); }},
    {"0.05*t^-0.95", [](double t) { return std::pow(t, 0.05); }},
    {"0.3*exp(-0.7*log(t))*(1 + t)",
     [](double t) { return std::pow(t, 0.3) + 0.3 * std::pow(t, 1.3) / 1.3; }},
    {"0.1 + 0.2*t^-0.8", [](double t) { return 0.1 * t + std::pow(t, 0.2); }},
    {"1.5*t^0.5", [](double t) { return std::pow(t, 1.5); }},
    {"4*(t/x)^3", [](double t) { return std::pow(t, 4) / 8; }},
    {"0.01*exp(x*t)", [](double t) { return 0.005 * std::expm1(2 * t); }},
    {"0.1 + 0.3*exp(-40*t) + t*x*0.02",
     [](double t) { return 0.1 * t - 0.0075 * std::expm1(-40 * t) + 0.02 * t * t; }},
    {"ifelse(t > 0.5, 0.2*(t - 0.5)^-0.8, 0.1)",
     [](double t) { return 0.1 * overlap(t, 0, 0.5) + std::pow(overlap(t, 0.5, 3), 0.2); }},
    {"ifelse(t > 1.2345 & t < 1.23451, 5e4, 0.1)",
     [](double t) { return 0.1 * t + 49999.9 * overlap(t, 1.2345, 1.23451); }},
    {"ifelse(abs(t - x) < 1e-4, 3000, 0.02*t)",
     [](double t) { return 0.01 * t * t + 2999.96 * overlap(t, 1.9999, 2.0001); }},
    {"1000*((t - 1.7)^2 < 1e-8)", [](double t) { return 1000 * overlap(t, 1.6999, 1.7001); }},
    {"pick(floor(t), 0.1, 0.5, 0.2)",
     [](double t) {
       return 0.1 * overlap(t, 0, 1) + 0.5 * overlap(t, 1, 2) + 0.2 * overlap(t, 2, 3);
     }},
    {"0.1 + 100*(mod(t, 0.25) < 0.001)",
     [](double t) {
       return 0.1 * t + 0.1 * std::floor(4 * t) + 100 * overlap(std::fmod(t, 0.25), 0, 0.001);
     }},
    {"max(0, 1 - t) + min(t, x)",
     [](double t) { return t <= 1   ? t
                           : t <= 2 ? 0.5 + t * t / 2
                                    : 2 * t - 1.5; }},
    {"0.1 + 1000*exp(-0.5*((t - 1.3)/1e-4)^2)",
     [](double t) { return 0.1 * t + 0.1 * std::sqrt(2 * M_PI) * normal_cdf((t - 1.3) / 1e-4); }},
    {"1 + sin(200*pi*t)*cos(2)",
     [](double t) { return t + std::cos(2) * (1 - std::cos(200 * M_PI * t)) / (200 * M_PI); }},
    {"0.1 + dnorm(t, 1.3, 1e-4)", [](double t) { return 0.1 * t + normal_cdf((t - 1.3) / 1e-4); }},
    {"log10(1 + t)", [](double t) { return ((1 + t) * std::log1p(t) - t) / M_LN10; }},
    {"ifelse(t > 1, log(t - 1) > 0, 0) + t",
     [](double t) { return t * t / 2 + overlap(t, 2, 3); }}};

TEST(Integrator, IntegratesAndInvertsToOneInAMillion) {
  for (const Case& one : kCases) {
    SCOPED_TRACE(one.hazard);
    const CompiledModel compiled = *compile(model_of(model_with(one.hazard)));
    Integrator integrator(*compiled.outcome_curve);
    const Column inputs(compiled.outcome_curve->inputs.size(), 2);
    for (const auto& [start, stop] : {std::pair{0.0, 0.5}, {0.5, 3.0}}) {
      const double total = one.cumulative(stop) - one.cumulative(start);
      const Integral& found = integrator.integrate(inputs, start, stop, 0);
      EXPECT_FALSE(found.trouble);
      EXPECT_NEAR(found.value, total, 1e-6 * total);
      for (double share = 0.03; total > 0 && share < 1; share += 0.08) {
        const double time = integrator.time_of(share * total);
        EXPECT_NEAR(one.cumulative(time) - one.cumulative(start), share * total,
                    1e-6 * share * total);
        EXPECT_NEAR(integrator.integral_until(time), share * total, 1e-6 * share * total);
      }
    }
  }
}

TEST(VaryingHazard, GivesTheExactSurvivalCurve) {
  for (const std::size_t index : {0, 6, 7, 9}) {
    const Case& one = kCases[index];
    const Data data = simulate(model_with(one.hazard), {.n = 10000, .seed = 1});
    EXPECT_TRUE(has_hazard(data, [&](const Data&, std::size_t, double t) {
      return one.cumulative(t);
    })) << one.hazard;
  }
}

TEST(VaryingHazard, ThatIsConstantGivesTheTimesOfTheClosedForm) {
  const Request request{.n = 200, .overrides = {.matches = 20}};
  const Column closed = simulate(example("cox"), request)["tstop"];
  const Column integrated = simulate(replaced(replaced(example("cox"), "exp(-3.3", "exp(0*t - 3.3"),
                                              "\"dropout\"", "'dropout + 0*t'"),
                                     request)["tstop"];
  EXPECT_THAT(integrated, testing::Pointwise(testing::DoubleNear(1e-8), closed));
}

TEST(VaryingHazard, TheWeibullExampleObeysItsMsmAndItsCensoring) {
  const std::string model = replaced(example("weibull"), "0.3*t + 0.2*L", "0.6*t");
  for (const double started : {5.0, 1.0}) {
    const Data data = simulate(
        model, {.n = 20000,
                .seed = 1,
                .overrides = {.regime = {fmt::format("A = t >= {}", started)}, .matches = 30}});
    // The effect varies smoothly, so a fine sum over the baseline's closed form is exact enough.
    constexpr int kSteps = 20000;
    Column cumulative{0};
    for (int i = 0; i <= kSteps; ++i) {
      const double from = 5.0 * i / kSteps;
      const double to = 5.0 * (i + 1) / kSteps;
      const double effect =
          from >= started ? std::exp(-std::exp(-0.5 * ((from + to) / 2 - started))) : 1;
      cumulative.push_back(cumulative.back() +
                           effect * (std::pow(to / 8, 0.7) - std::pow(from / 8, 0.7)));
    }
    EXPECT_TRUE(has_hazard(data, [&](const Data& d, std::size_t row, double t) {
      return std::exp(0.3 * d["X"][row]) * cumulative[std::lround(t / 5 * kSteps)];
    }));
    EXPECT_TRUE(has_hazard(
        data, [](const Data&, std::size_t, double t) { return std::exp(0.6 * t) / 60; },
        "censored"));
    EXPECT_TRUE(is_risk_factor(data, "L"));
  }
}

// Density over 1 - F, as textbooks write it. No rewriting knows the second one.
std::string lognormal(const std::string& factor, double sd, bool is_rewritten = true) {
  const std::string cdf = fmt::format("pnorm(log(t)/{})", sd);
  return fmt::format("{}*dnorm(log(t), 0, {})/t/(1 - {}{})", factor, sd, cdf,
                     is_rewritten ? "" : "^1");
}

double lognormal_cumulative(double t, double sd) {
  return -std::log(normal_cdf(-std::log(t) / sd));
}

TEST(VaryingHazard, ThatLosesItsDigitsInTheTailGivesTheRightSurvival) {
  const std::tuple<double, double, bool> cases[] = {
      {1, 0.5, true}, {1, 0.25, true}, {0.05, 0.1, true}, {1, 0.25, false}, {0.7, 0.25, false}};
  for (const auto& [factor, sd, is_rewritten] : cases) {
    for (const char* times : {"[0, 1000]", "[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 20, 30]"}) {
      const std::string model =
          model_with(lognormal(fmt::format("{}", factor), sd, is_rewritten), times);
      const auto exact = [factor = factor, sd = sd](const Data&, std::size_t, double t) {
        return factor * lognormal_cumulative(t, sd);
      };
      EXPECT_TRUE(has_hazard(simulate(model, {.n = 10000, .seed = 1}), exact)) << model;
    }
  }
}

// Work is counted by the checkpoints that it passes, which does not depend on the machine.
TEST(VaryingHazard, ThatLosesItsDigitsTakesAboutTheUsualWork) {
  const auto work = [](const std::string& hazard) {
    const Dataset dataset = dataset_of(
        replaced(model_with(hazard, "[0, 1, 2, 4, 8, 16, 24, 32]"), "= 2", "= 'normal(0, 0.1)'"),
        {.n = 2000});
    int checkpoints = 0;
    const StopCheck counter([&] { ++checkpoints; });
    dataset.run(dataset.simulation().range(), 0, [](const Table&) { return Delivery(); });
    return checkpoints;
  };
  const int usual = work("exp(x)*dnorm(log(t), 0, 0.5)/t/pnorm(-log(t)/0.5)");
  EXPECT_GT(usual, 20);
  EXPECT_LT(work(lognormal("exp(x)", 0.5)), 3 * usual);
  EXPECT_LT(work(lognormal("exp(x)", 0.5, false)), 6 * usual);
}

TEST(VaryingHazard, MayBeAnythingOnceNobodyIsLeft) {
  for (const char* hazard :
       {"ifelse(t < 2, 20, -1)", "exp(exp(3*t))", "2/(3 - t)", "20 + 1/(t - 2)^2"}) {
    EXPECT_EQ(simulate(model_with(hazard), {.n = 200}).counts.failed, 200) << hazard;
  }
  const Data uniform = simulate(model_with("1/(3 - t)"), {.n = 10000, .seed = 1});
  EXPECT_TRUE(
      has_hazard(uniform, [](const Data&, std::size_t, double t) { return -std::log(3 - t); }));
  EXPECT_EQ(
      simulate(model_with("30") + "\ncensoring.hazard = '1e-9*(2 - t)'", {.n = 200}).counts.failed,
      200);
  const std::string continuous =
      replaced(example("continuous"), "hazard = \"", "hazard = \"ifelse(t < 1, 50, -1) + 0*");
  EXPECT_EQ(simulate(continuous, {.n = 20, .overrides = {.matches = 5}}).counts.failed, 20);
}

TEST(VaryingHazard, ThatTakesTooMuchWorkSaysWhereAndHowToRewriteIt) {
  EXPECT_THAT(
      error_of(model_with(lognormal("0.05", 0.25, false), "[0, 10]")),
      AllOf(testing::ContainsRegex("it is noisy near t = [345]\\."), HasSubstr("pnorm(-z)")));
  EXPECT_THAT(error_of(model_with("0.1*(mod(t, 1e-6) < 5e-7)")),
              HasSubstr("switches or swings too often"));
}

TEST(VaryingHazard, ThatIsInvalidIsExplained) {
  EXPECT_THAT(error_of(model_with("0.001*(1 - t)")),
              testing::ContainsRegex("outcome.hazard is invalid for individual 1 at visit 1, at t "
                                     "= 1\\.[0-9]+: a hazard or rate must be"));
  for (const char* pole : {"0.1/(3 - t)", "0.1/abs(t - 1.3)"}) {
    EXPECT_THAT(error_of(model_with(pole)), HasSubstr("its integral is not finite near t = "))
        << pole;
  }
  EXPECT_THAT(error_of(model_with("1/t")),
              HasSubstr("outcome.hazard cannot be integrated for individual 1 at visit 0"));
  EXPECT_THAT(error_of(model_with("0*t") + "\ncensoring.hazard = '-t'"),
              HasSubstr("censoring.hazard is invalid for individual 1 at visit 0"));
  EXPECT_THAT(error_of(model_with("0") + "\ncensoring.hazard = 'uniform(0, t)'"),
              HasSubstr("a draw in a hazard cannot use the running time"));
  EXPECT_EQ(simulate(model_with("ifelse(t < 0.5, 1e3, -1)"), {.n = 20}).counts.failed, 20);
}

}  // namespace
}  // namespace msmsim::test
