#include <fmt/format.h>

#include "host/report/study_report.hpp"
#include "tests/support/analysis.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

constexpr const char* kStudyModel = R"toml(
    visits = 4
    parameters = {effect = -0.5, rho = -0.7}
    confounders.L = "normal(-0.8*lag(A), 1)"
    treatments.A = "bernoulli(expit(-0.5 + 0.5*L + lag(A)))"
    outcome = {hazard = "0.15*exp(effect*A)", risk_quantile = "pnorm(L + 0.8*lag(A))", rho = "rho"})toml";

constexpr const char* kStudyAnalysis = R"toml(
    family = "cox"
    terms = "A"
    denominator = "A ~ lag(A) + L"
    numerator = "A ~ lag(A)"
    truth.A = "effect"
)toml";

StudyTables run_grid(const std::string& scenarios, std::uint32_t replicates,
                     std::uint32_t resamples = 0) {
  const std::string text = fmt::format("[scenarios]\n{}\n[analysis]{}", scenarios, kStudyAnalysis);
  return run_study_in({}, study_of(text, kStudyModel, {1, replicates, resamples}), kCpu);
}

TEST(Studies, WeightingRemovesTheBiasAndItsIntervalsCover) {
  constexpr double kReplicates = 400;
  const Frame summary = run_grid("n = 1000\neffect = [-0.5, 0]", kReplicates).summary;
  const double share_error = std::sqrt(0.95 * 0.05 / kReplicates);
  for (std::size_t scenario = 0; scenario < 2; ++scenario) {
    const auto of = [&](const char* method, const char* column) {
      return values_of(summary, column, method)[scenario];
    };
    EXPECT_GT(of("naive", "bias"), kStandardErrors * of("naive", "bias_mcse"));
    EXPECT_NEAR(of("sandwich", "bias"), 0, kStandardErrors * of("sandwich", "bias_mcse"));
    EXPECT_NEAR(of("sandwich", "model_se"), of("sandwich", "empirical_se"),
                kStandardErrors * of("sandwich", "empirical_se_mcse"));
    EXPECT_NEAR(of("sandwich", "coverage"), 0.95, kStandardErrors * share_error);
  }
  EXPECT_NEAR(values_of(summary, "power", "sandwich")[1], 0.05, kStandardErrors * share_error);
}

TEST(Studies, TheSummaryHasTheTextbookMeasuresAndCountsFailures) {
  const Study study = study_of(
      std::string("replicates = 5\nscenarios.n = 9\n[analysis]") + kStudyAnalysis, kStudyModel);
  const StudyResults results{{{0, 1}, {{{"m", "A", -1, 1, -2, -0.6}}}},
                             {{0, 2}, {{{"m", "A", 0, 2, -1, 1}}}},
                             {{0, 3}, {{{"m", "A"}}, {{"m", "failed", "why"}}}},
                             {{0, 4}, {{{"m", "A", 4, 2, -1, 9}}}},
                             {{0, 5}, {}}};
  const StudyTables tables = tabulate(study, results, TrueValues(study));
  const std::pair<const char*, double> wanted[] = {{"bias", 1.5},
                                                   {"bias_mcse", std::sqrt(7.0 / 3)},
                                                   {"empirical_se", std::sqrt(7)},
                                                   {"empirical_se_mcse", std::sqrt(7) / 2},
                                                   {"model_se", std::sqrt(3)},
                                                   {"model_se_mcse", std::sqrt(3.0 / (4 * 3 * 3))},
                                                   {"coverage", 2.0 / 3},
                                                   {"coverage_mcse", std::sqrt(2.0 / 27)},
                                                   {"power", 1.0 / 3},
                                                   {"power_mcse", std::sqrt(2.0 / 27)},
                                                   {"failed", 2}};
  for (const auto& [column, value] : wanted) {
    EXPECT_DOUBLE_EQ(tables.summary[column].values[0], value) << column;
  }
  EXPECT_DOUBLE_EQ(tables.performances[0].rmse.value, std::sqrt(20.75 / 3));
  EXPECT_THAT(to_csv(tables.estimates),
              StartsWith("n,rep,method,term,estimate,se,lower,upper,truth\n9,1,m,A,-1,1,-2,-0.6,-0."
                         "5\n9,2,m,A,0,2,-1,1,-0.5\n9,3,m,A,,,,,-0.5\n"));
  EXPECT_EQ(to_csv(tables.problems),
            "n,rep,method,kind,cause,count\n9,3,m,failed,why,1\n9,5,m,failed,a level of a factor "
            "in the MSM did not occur,1\n");
}

TEST(Studies, AReplicateCanBeMadeAgainAlone) {
  const Frame all = run_grid("rho = [-0.7, -0.3]\nn = [300, 200]", 3, 10).estimates;
  const std::string csv =
      csv_of(kStudyModel, {.n = 200, .seed = 1, .overrides = {{"rho=-0.3"}}, .replicate = 2});
  const Frame alone = fit_csv(csv, std::string(kStudyAnalysis) + "bootstrap = 10").estimates;
  for (const char* method : {"naive", "sandwich", "bootstrap"}) {
    EXPECT_EQ(values_of(all, "lower", method).at(3 * 3 + 1),
              values_of(alone, "lower", method).at(0));
  }
}

TEST(Studies, TinySamplesFailWithACauseAndNoCrash) {
  const StudyTables tables = run_grid("n = [1, 2, 3, 6]", 50, 4);
  const std::vector<std::string> kinds = texts_of(tables.problems, "kind");
  double failed = 0;
  for (const double count : tables.summary["failed"].values) failed += count;
  EXPECT_EQ(failed, std::ranges::count(kinds, "failed"));
  EXPECT_EQ(failed, std::ranges::count(texts_of(tables.estimates, "estimate"), ""));
  EXPECT_THAT(describe_problems(tables.problems),
              AllOf(HasSubstr("no events"), HasSubstr("separation in the MSM"),
                    HasSubstr("singular design in the MSM")));
}

TEST(Studies, AFactorWithOneLevelIsCountedAndStopsNothing) {
  const std::string text =
      "replicates = 30\nscenarios.n = [1, 2]\nanalysis = {family = 'cox', terms = 'factor(X2)', "
      "bootstrap = 2}";
  const Study study = study_of(text, example("cox"), {.seed = 1, .scenario = {.matches = 2}});
  const StudyTables tables = run_study_in({}, study, kCpu);
  EXPECT_EQ(tables.estimates.rows(), 30 * 3);
  EXPECT_THAT(study_report(study, tables),
              AllOf(HasSubstr("its factors have one level"),
                    HasSubstr("a level of a factor in the MSM did not occur")));
  EXPECT_THAT(describe_problems(tables.problems),
              HasSubstr("naive: failed in 30 data sets: singular design in the MSM: its factors"));
}

TEST(Studies, TheReportEscapesWhatUsersWrote) {
  const std::string text =
      "# </pre><script>\nreplicates = 2\nscenarios.n = 200\n[analysis]\nfamily = 'cox'\nterms = "
      "'I(L<0)'\ntruth.'I(L<0)' = 0";
  const Study study = study_of(text, kStudyModel);
  const std::string page = study_report(study, run_study_in({}, study, kCpu));
  EXPECT_THAT(page, AllOf(HasSubstr("&#60;/pre&#62;&#60;script&#62;"),
                          HasSubstr("<title>I(L &#60; 0)</title>")));
  EXPECT_THAT(page, testing::Not(testing::AnyOf(HasSubstr("<script"), HasSubstr("L < 0"),
                                                HasSubstr("nan"))));
}

TEST(Studies, SayWhatIsWrong) {
  const std::string good =
      std::string("replicates = 2\n[scenarios]\nn = 50\nrho = [-0.5]\n[analysis]") + kStudyAnalysis;
  const std::tuple<const char*, const char*, const char*> cases[] = {
      {"rho =", "roh =", "the model has no parameter roh"},
      {"[-0.5]", "[-0.5, 0.5]", "rho must be from -1 to 0"},
      {"[-0.5]", "[-0.5, -0.5]", "listed twice"},
      {"n = 50", "", "does not give the sample size"},
      {"n = 50", "n = 0.5", "n must be a whole number"},
      {"replicates = 2", "", "how many replicates"},
      {"replicates = 2", "replicates = 1e9", "The limits are"},
      {"+ L", "+ L2", "needs the column L2, which model.toml does not give\nDid you mean L?"},
      {"truth.A", "truth.a", "the MSM has no term a"},
      {"\"effect\"", "\"L\"", "a truth may use numbers and the model's parameters only"}};
  for (const auto& [from, to, cause] : cases) {
    const std::string text = replaced(good, from, to);
    EXPECT_THAT(refusal_of([&] { run_study_in({}, study_of(text, kStudyModel), kCpu); }),
                HasSubstr(cause));
  }
  EXPECT_THAT(
      refusal_of([&] { study_of(replaced(good, "rho = [-0.5]", ""), example("continuous")); }),
      HasSubstr("these weights need visits"));
  EXPECT_THAT(error_of(good), HasSubstr("this is a study file, but a model is needed"));
  EXPECT_TRUE(is_same_term("X1:lag(A, 2)", "lag(A,2):X1"));
}

}  // namespace
}  // namespace msmsim::test
