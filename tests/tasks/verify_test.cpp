#include "host/tasks/verify/verify.hpp"

#include <fmt/format.h>

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "host/base/summaries.hpp"
#include "host/io/text/examples.hpp"
#include "host/report/verify_report.hpp"
#include "host/tasks/verify/tails.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

Verification verified(const std::string& model, std::uint32_t n, const Overrides& overrides = {},
                      std::uint64_t seed = 1) {
  return verify_model(model_of(model),
                      {.n = n, .seed = seed, .scenario = overrides, .resources = kCpu});
}

std::vector<std::string> regime_names(const Verification& found) {
  std::vector<std::string> names;
  names.reserve(found.regimes.size());
  for (const RegimeResult& regime : found.regimes) names.push_back(regime.name);
  return names;
}

// bench/verify_examples.py runs them at their own sizes.
TEST(Verify, PassesEveryExample) {
  for (const Example& each : examples()) {
    if (each.name.ends_with("-study") || each.name.ends_with(".csv")) continue;
    const Verification found = verified(std::string(each.text), 3000, {.matches = 40});
    EXPECT_TRUE(found.passed()) << each.name << verify_text(found);
    for (const RegimeResult& regime : found.regimes) {
      const double truth = regime.true_survival.back();
      EXPECT_NEAR(regime.survival.back(), truth,
                  kStandardErrors * std::sqrt(truth * (1 - truth) / 3000))
          << each.name;
    }
  }
}

TEST(Verify, KeepsThoseWithTheCompetingEventAtRiskForTheSubdistributionAlone) {
  const Overrides untreated{.regime = {"A=0"}, .matches = 100};
  const auto overall = [&](const std::string& name, const std::string& words) {
    const Verification found = verified(example(name), 10000, untreated);
    EXPECT_TRUE(found.passed());
    EXPECT_THAT(verify_text(found), HasSubstr(words));
    return std::pair(found.regimes[0].overall.trials, found.regimes[0].counts);
  };
  const auto [of_cause, with_cause] = overall("competing", "The MSM is cause-specific");
  EXPECT_EQ(of_cause, with_cause.visits);
  const auto [of_all, with_all] = overall("subdistribution", "The MSM is for the subdistribution");
  EXPECT_GT(of_all, with_all.visits + with_all.competing);
}

// The quantile is right at the first visit, but the competing event then takes those with a high B.
TEST(Verify, FailsAQuantileThatIgnoresTheCompetingEvent) {
  const std::string model = R"toml(visits = 3
    background.B = "uniform(0, 1)"
    outcome = {probability = "0.2*(k == 2)", risk_quantile = "B", rho = -0.7})toml";
  EXPECT_TRUE(verified(model, 5000).passed());
  EXPECT_FALSE(verified(model + "\ncompeting.probability = '0.3*B'", 5000).passed());
}

TEST(Verify, FailsAWrongRiskQuantileAndSaysWhere) {
  const std::tuple<const char*, const char*> cases[] = {
      {"pnorm((L - (0.3*X - 0.8*lag(A)))/1.1)", "Under A = "},
      {"pnorm(L - (0.3*X - 0.7*lag(A)))", "Under A = 1, "},
      {"pnorm((L + 0.8*lag(A))/sqrt(1.09))", ", X "},
      {"pnorm(L - (0.3*X - 0.8*lag(A)) + 0.15*(k == 7))", "visit 7"}};
  for (const auto& [quantile, place] : cases) {
    const Verification found = verified(
        replaced(example("known-quantile"), "pnorm(L - (0.3*X - 0.8*lag(A)))", quantile), 10'000);
    EXPECT_FALSE(found.passed()) << quantile;
    EXPECT_THAT(
        verify_text(found),
        AllOf(HasSubstr(place), HasSubstr("risk_quantile must be uniform"), HasSubstr("FAIL")));
  }
}

TEST(Verify, FindsTheErrorOfThePapersDonorsInSmallCohorts) {
  const Overrides small{.parameters = {"b0=-1.2"}, .regime = {"A=0"}, .matches = 10};
  const Verification found =
      verified(example("logistic") + "[matches]\nindividual_donates = false", 40'000, small);
  EXPECT_THAT(verify_text(found), AllOf(HasSubstr("Use more --matches"), HasSubstr("FAIL")));
  EXPECT_THAT(found.departures(), testing::Contains(testing::Pair(
                                      "A=0", testing::Field(&Comparison::measure, "failures"))));
}

// The rule is tried at a level at which alarms can be counted.
TEST(Verify, RaisesFalseAlarmsNoMoreOftenThanItsLevel) {
  constexpr double kLevel = 0.1;
  const std::string by_hazard = replaced(example("known-quantile"), "visits = 10", "visits = 3");
  Tally alarms;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const std::string model =
        seed % 2 == 0 ? by_hazard
                      : replaced(by_hazard, "hazard = \"0.08*exp(", "probability = \"0.4*expit(");
    const Verification found = verified(model, 1500, {}, seed);
    double least = 1;
    for (const RegimeResult& regime : found.regimes) {
      for (const Comparison& check : regime.checks) least = std::min(least, check.p);
    }
    alarms.add(least < found.threshold() * kLevel / kFalseAlarms, kLevel);
  }
  EXPECT_LT(alarms.observed, alarms.expected + kStandardErrors * std::sqrt(alarms.variance));
  EXPECT_GT(alarms.observed, 0);
}

TEST(Verify, HasExactTails) {
  EXPECT_NEAR(poisson_p(0, 8), 2 * std::exp(-8), 1e-15);
  EXPECT_NEAR(poisson_p(2, 0.1), 2 * (1 - 1.1 * std::exp(-0.1)), 1e-15);
  EXPECT_NEAR(binomial_p(9, 5, 10), 2 * 11.0 / 1024, 1e-15);
  EXPECT_NEAR(uniform_p({10, 20, 30}), std::exp(-5), 1e-15);
  EXPECT_THAT((Column{poisson_p(0, 0), poisson_p(1, 0), binomial_p(0, 0, 5), binomial_p(5, 5, 5),
                      binomial_p(4, 5, 5)}),
              ElementsAre(1, 0, 1, 1, 0));
}

TEST(Verify, HasTheTailsOfBoost) {
  namespace math = boost::math;
  const auto expect_close = [](double found, double wanted) {
    EXPECT_NEAR(found, wanted, 1e-9 * wanted + 1e-300);
  };
  for (const double mean : {1e-6, 0.3, 4.5, 30.0, 1234.5, 3e6, 4e9}) {
    for (const double z : {-30.0, -6.0, -1.0, -0.01, 0.0, 0.4, 3.0, 9.0, 30.0}) {
      const double count = std::max(1.0, std::round(mean + z * std::sqrt(mean)));
      SCOPED_TRACE(fmt::format("{} of {}", count, mean));
      const auto two_sided = [](double a, double b) { return std::min({1.0, 2 * a, 2 * b}); };
      expect_close(poisson_p(count, mean),
                   two_sided(math::gamma_q(count + 1, mean), math::gamma_p(count, mean)));
      for (const double times : {1, 2, 1000}) {
        const double trials = std::ceil(std::max(count, mean)) * times + 1;
        const long double chance = static_cast<long double>(mean) / trials;
        expect_close(binomial_p(count, mean, trials),
                     two_sided(math::ibetac(count + 1, trials - count, chance),
                               math::ibeta(count, trials - count + 1, chance)));
      }
    }
  }
  for (const std::size_t cells : {2, 3, 10, 11, 200}) {
    for (const double excess : {0.0, 0.5, 8.0, 25.0, 99.0}) {
      std::vector<double> counts(cells, 100);
      counts[0] += excess;
      counts[1] -= excess;
      expect_close(uniform_p(counts), math::gamma_q((cells - 1) / 2.0, excess * excess / 100));
    }
  }
}

TEST(Verify, SetsEveryTreatmentThatIsNotDerived) {
  const std::string unused =
      replaced(example("weibull"), "started =", "dose = \"normal(L, 1)\"\nstarted =");
  const std::string two = replaced(unused, "risk_score = \"", "risk_score = \"dose + ");
  EXPECT_THAT(regime_names(verified(two, 10, {.matches = 2})),
              ElementsAre("A = 0, dose = -2.2", "A = 1, dose = 1.7",
                          "A = k >= 2, dose = ifelse(k >= 2, 1.7, -2.2)"));
  EXPECT_THAT(regime_names(verified(unused, 10, {.regime = {"A=1"}})), ElementsAre("A=1"));
  EXPECT_THAT(
      regime_names(verified(
          two, 10, {.regime = {"A=0", "dose=2", "dose=normal(X, 1)", "A=1"}, .matches = 2})),
      ElementsAre("A=0, dose=2", "dose=normal(X, 1), A=1"));
  EXPECT_THAT(refusal_of([&] { verified(two, 10, {.regime = {"A=1"}}); }),
              HasSubstr("dose depends on the confounders"));
  EXPECT_THAT(refusal_of([&] { verified(example("logistic"), 10, {.regime = {"A=L1>0"}}); }),
              HasSubstr("the MSM does not describe it"));
  EXPECT_THAT(regime_names(verified(without_failure("visits = 2"), 10)),
              ElementsAre("no treatment"));
}

TEST(Verify, MeasuresConfoundingAndPositivity) {
  const std::string model = R"toml(
      visits = 1
      confounders.L = "bernoulli(0.5)"
      treatments.A = "bernoulli(0.1 + 0.8*L)"
      outcome = {probability = 0.5, risk_quantile = "uniform(L/2, L/2 + 0.5)", rho = -1})toml";
  constexpr double kSize = 20'000;
  const Verification found = verified(model, kSize);
  // Those with L = 1 fail, and they are nine tenths of the treated.
  EXPECT_NEAR(found.confounding.at(0).of_higher.ratio(), 1.8,
              kStandardErrors * 2 * std::sqrt(0.09 / (kSize / 2)));
  EXPECT_NEAR(found.positivity->propensities[0], 0.1, 1e-12);
  EXPECT_NEAR(found.positivity->weights.back(), 5,
              kStandardErrors * 10 * std::sqrt(0.25 / kSize) + 1e-9);
  const Column weights =
      verified(replaced(replaced(model, "bernoulli(0.1 + 0.8*L)", "normal(0.5*L + lag(A), 1)"),
                        "visits = 1", "visits = 2"),
               kSize)
          .positivity->weights;
  // An individual has two rows at most, which at worst doubles the variance.
  EXPECT_NEAR(mean(weights), 1,
              kStandardErrors * standard_deviation(weights) * std::sqrt(2.0 / weights.size()));
}

TEST(Verify, EqualWeightsKeepTheWholeSample) {
  const std::string model = without_failure("visits = 2\ntreatments.A = 'k'");
  EXPECT_THAT(verify_text(verified(model, 10)), HasSubstr("sample size at the last visit: 100%"));
}

TEST(Verify, TheReportEscapesWhatUsersWrote) {
  const std::string page = verify_report(
      verified("# <script>\n" + example("starter"), 100, {.regime = {"A=k<2"}, .matches = 5}));
  EXPECT_THAT(page, AllOf(HasSubstr("&#60;script&#62;"), HasSubstr(">A=k&#60;2</text>"),
                          HasSubstr("True stabilised weights</title>")));
  EXPECT_THAT(
      page, testing::Not(testing::AnyOf(HasSubstr("<script"), HasSubstr("k<2"), HasSubstr("nan"))));
}

}  // namespace
}  // namespace msmsim::test
