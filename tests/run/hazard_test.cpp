// Hazards that vary between visits.
#include <fmt/format.h>

#include <cmath>

#include "host/run/integrator.hpp"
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
    {"ifelse(t > 1, log(t - 1) > 0, 0) + t",
     [](double t) { return t * t / 2 + overlap(t, 2, 3); }}};

TEST(Integrator, IntegratesAndInvertsToOneInAMillion) {
  for (const Case& one : kCases) {
    SCOPED_TRACE(one.hazard);
    const CompiledModel compiled = load(source_of(model_with(one.hazard)), {});
    Integrator integrator(*compiled.outcome_curve);
    integrator.set_inputs([](Series) { return 2; }, [] { return "someone"; });
    for (const auto& [start, stop] : {std::pair{0.0, 0.5}, {0.5, 3.0}}) {
      const double total = one.cumulative(stop) - one.cumulative(start);
      EXPECT_NEAR(integrator.integrate(start, stop), total, 1e-6 * total);
      for (double share = 0.03; total > 0 && share < 1; share += 0.08) {
        const double time = integrator.invert(share * total);
        EXPECT_NEAR(one.cumulative(time) - one.cumulative(start), share * total,
                    1e-6 * share * total);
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

TEST(VaryingHazard, ThatIsInvalidIsExplained) {
  EXPECT_THAT(error_of(model_with("0.001*(1 - t)")),
              testing::ContainsRegex("outcome.hazard is invalid for individual 1 at visit 1, at t "
                                     "= 1\\.[0-9]+: a hazard or rate must be"));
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
