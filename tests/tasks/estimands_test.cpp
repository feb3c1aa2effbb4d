// Risks as the estimands of a study, and the true values of conditional designs.
#include <fmt/format.h>

#include <cmath>

#include "host/io/text/text_file.hpp"
#include "host/model/parse/parse.hpp"
#include "host/tasks/truth/effects.hpp"
#include "tests/support/analysis.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

constexpr const char* kRiskModel = R"toml(visits = 3
    parameters.effect = -0.3
    baseline.X = "bernoulli(0.5)"
    confounders.L = "normal(0, 1)"
    treatments = {A = "bernoulli(expit(0.7*L))", total = "lag(total) + A", C = "bernoulli(0.5)"}
    [outcome]
    hazard = "0.2*exp(0.5*X + effect*total)"
    risk_quantile = "pnorm(L)"
    rho = -0.7
)toml";

constexpr const char* kRiskStudy = R"toml(replicates = 200
    scenarios.n = 300
    estimands = {do = "A=1", versus = "A=0", times = [1.5, 3]}
    [analysis]
    family = "cox"
    terms = "X + total"
    denominator = "A ~ L"
)toml";

double exact_risk(double effect, double time) {
  double cumulative = 0;
  for (int visit = 0; visit < time; ++visit) {
    cumulative += 0.2 * std::exp(effect * (visit + 1)) * std::min(time - visit, 1.0);
  }
  return 1 - (std::exp(-cumulative) + std::exp(-cumulative * std::exp(0.5))) / 2;
}

TEST(Estimands, WeightedRisksAreUnbiasedAndTheirBootstrapCovers) {
  const Study study = study_of(kRiskStudy, kRiskModel, {.seed = 1, .bootstrap = 40});
  const StudyTables tables = run_study_in({}, study, kCpu);
  for (const double time : {1.5, 3.0}) {
    const std::string term = fmt::format("risk_difference({})", time);
    const auto of = [&](const char* method, const char* column) {
      return values_of(tables.summary, column, method, term).at(0);
    };
    EXPECT_NEAR(values_of(tables.estimates, "truth", "naive", term).at(0),
                exact_risk(-0.3, time) - exact_risk(0, time), of("sandwich", "bias_mcse") / 5);
    EXPECT_GT(of("naive", "bias"), kStandardErrors * of("naive", "bias_mcse"));
    EXPECT_NEAR(of("sandwich", "bias"), 0, kStandardErrors * of("sandwich", "bias_mcse"));
    EXPECT_TRUE(std::isnan(of("sandwich", "coverage")));
    // The percentiles of 40 resamples hold 0.95 of 39 of the 41 gaps.
    const double expected = 0.95 * 39 / 41;
    EXPECT_NEAR(of("bootstrap", "coverage"), expected,
                kStandardErrors * std::sqrt(expected * (1 - expected) / 200));
  }
}

// Among those with X = 1.
double exact_restricted_mean(double effect, double time) {
  double area = 0;
  double survival = 1;
  for (int visit = 0; visit < time; ++visit) {
    const double hazard = 0.2 * std::exp(0.5 + effect * (visit + 1));
    const double chance = -std::expm1(-hazard * std::min(time - visit, 1.0));
    area += survival * chance / hazard;
    survival *= 1 - chance;
  }
  return area;
}

TEST(Estimands, RestrictedMeansOfASubgroupAreUnbiased) {
  const std::string text =
      replaced(kRiskStudy, R"(estimands = {do = "A=1", versus = "A=0", times = [1.5, 3]})",
               R"toml([estimands]
      versus = "A=0"
      times = 3
      all.do = "A=1"
      high = {do = "A=1", population = "X == 1", measures = ["rmst"]}
      [analyses.within]
      family = "cloglog"
      terms = "total"
      denominator = "A ~ L"
      subset = "X == 1"
      risks = ["high"])toml");
  const StudyTables tables = run_study_in({}, study_of(text, kRiskModel), kCpu);
  const double exact = exact_restricted_mean(-0.3, 3);
  for (const auto& [term, truth] : {std::pair{"high.rmst_do(3)", exact},
                                    {"high.rmst_ratio(3)", exact / exact_restricted_mean(0, 3)}}) {
    for (const char* method : {"sandwich", "within.sandwich"}) {
      EXPECT_NEAR(values_of(tables.estimates, "truth", method, term).at(0), truth, 1e-12);
      EXPECT_NEAR(values_of(tables.summary, "bias", method, term).at(0), 0,
                  kStandardErrors * values_of(tables.summary, "bias_mcse", method, term).at(0));
    }
  }
  EXPECT_EQ(values_of(tables.summary, "bias", "sandwich", "all.risk_difference(3)").size(), 1);
  EXPECT_THAT(values_of(tables.summary, "bias", "within.sandwich", "all.risk_difference(3)"),
              testing::IsEmpty());
}

// With one visit and nothing to adjust for, a difference of two proportions meets the bound.
TEST(Estimands, AnEfficientMethodHasTheVarianceOfTheBound) {
  const Study study = study_of(R"toml(replicates = 1000
      scenarios.n = [300, 900]
      estimands = {do = "A=1", versus = "A=0", times = 1}
      analysis = {family = "logistic", terms = "A"})toml",
                               "visits = 1\ntreatments.A = "
                               "'bernoulli(0.3)'\noutcome.conditional_probability = '0.4 - 0.2*A'");
  int judged = 0;
  for (const Performance& row : run_study_in({}, study, kCpu).performances) {
    if (std::isnan(row.variance_over_bound.value)) continue;
    ++judged;
    EXPECT_NEAR(row.variance_over_bound.value, 1, kStandardErrors * row.variance_over_bound.error)
        << row.term;
    EXPECT_LT(row.variance_over_bound.error, 0.07);
  }
  EXPECT_EQ(judged, 2 * 2 * 3);
}

TEST(Estimands, ATermThatCannotFollowTheRegimeIsRefused) {
  const std::tuple<const char*, const char*, const char*> cases[] = {
      {"X + total", "A + L", "cannot follow the regime A=1, because L is a confounder"},
      {"X + total", "A + C", "because it does not set C"},
      {"X + total", "A + tstop", "tstop cannot follow the regimes"},
      {"A=1", "A = ifelse(k > 0, 1, A)", "because A is random under it"},
      {"A=0", "a=0", "the model has no treatment a"},
      {"1.5, 3", "4", "no later than 3"}};
  for (const auto& [from, to, cause] : cases) {
    const std::string text = replaced(kRiskStudy, from, to);
    EXPECT_THAT(refusal_of([&] { run_study_in({}, study_of(text, kRiskModel), kCpu); }),
                HasSubstr(cause));
  }
  EXPECT_THAT(refusal_of([] {
                study_of(kRiskStudy, std::string(kRiskModel) + "[competing]\nprobability = 0.1");
              }),
              HasSubstr("the risks are cumulative incidences"));
}

TEST(Estimands, ARiskThatTheDataCannotGiveFailsWithItsCause) {
  const auto problems = [](const std::string& text) {
    const Study study = study_of(text, kRiskModel, {.seed = 1, .replicates = 1});
    return to_csv(run_study_in({}, study, kCpu).problems);
  };
  EXPECT_THAT(problems(replaced(kRiskStudy, "cox", "cloglog")),
              HasSubstr("at the visits only, and not at 1.5"));
  EXPECT_THAT(problems(std::string(kRiskStudy) + "subset = 'visit < 2'"),
              HasSubstr("nobody is followed to time 3"));
  EXPECT_THAT(problems(replaced(replaced(kRiskStudy, "A=1", "A=2"), "total", "factor(A)")),
              HasSubstr("factor(A) has a level that the data lack"));
}

TEST(Conditional, TruthGivesTheValuesOfPublishedDesigns) {
  const auto value = [](const char* name, const char* regime, const char* measure) {
    const TruthRequest request{
        .scenario = {.regime = {"A=1"}}, .versus = {"A=0"}, .times = {5}, .n = 100'000, .seed = 1};
    const std::string path = fmt::format("{}/examples/studies/{}.toml", MSMSIM_SOURCE_DIR, name);
    const Frame curves = find_effects(parse_model(read_source(path)), request).curves;
    EXPECT_THAT(texts_of(curves, "method"), testing::Each("simulation"));
    std::size_t row = 0;
    while (texts_of(curves, "regime").at(row) != regime ||
           texts_of(curves, "measure")[row] != measure) {
      ++row;
    }
    return std::pair(curves["value"].values[row], curves["mcse"].values[row]);
  };
  // From separate simulations of 6 million, with errors up to 2e-5. The papers have 0.119, 0.029
  // and -0.065.
  for (const auto& [found, wanted] :
       {std::pair(value("keogh2021", "A=1", "survival"), 0.11818),
        {value("keogh2021", "A=0", "survival"), 0.028872},
        {value("limozin", "A=1 versus A=0", "risk_difference"), -0.06449}}) {
    EXPECT_NEAR(found.first, wanted, kStandardErrors * std::hypot(found.second, 2e-5));
  }
}

}  // namespace
}  // namespace msmsim::test
