// The CUDA back end writes what the CPU writes. These run on a GPU, or else under the simulator.
#include <fmt/format.h>

#include "tests/support/random_model.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

constexpr Resources kGpu{.backend = Backend::cuda};

// The risk quantile shows a change in any match.
Counts expect_same(const std::string& model, std::uint32_t n, const Overrides& overrides = {},
                   std::size_t batch = 0) {
  const Request request{.n = n, .seed = 3, .overrides = overrides, .with = {"risk_quantile"}};
  const Data on_gpu = simulate(model, request, {.backend = Backend::cuda, .batch = batch});
  const Data on_cpu = simulate(model, request);
  EXPECT_EQ(on_gpu.columns, on_cpu.columns);
  EXPECT_EQ(on_gpu.counts.restarts, on_cpu.counts.restarts);
  EXPECT_EQ(on_gpu.counts.alone, on_cpu.counts.alone);
  EXPECT_GT(on_gpu.rows(), n) << "nobody lived to see replaced matches";
  return on_gpu.counts;
}

std::string short_logistic(const std::string& score = "0.3*B1 + 0.5*B2 + L1 + L2") {
  return replaced(replaced(example("logistic"), "visits = 10", "visits = 4"),
                  "0.3*B1 + 0.5*B2 + L1 + L2", score);
}

TEST(SameBytes, OfThePapersModelsAtFullSize) {
  for (const char* name : {"logistic", "cox"}) {
    EXPECT_EQ(csv_of(example(name), {.n = 3, .with = {"risk_quantile"}}, kGpu),
              csv_of(example(name), {.n = 3, .with = {"risk_quantile"}}));
  }
}

TEST(SameBytes, AtSizesAroundEveryTile) {
  for (const std::uint32_t size : {2, 3, 32, 33, 257, 1025, 2049, 3331}) {
    SCOPED_TRACE(size);
    expect_same(short_logistic(), 3, {.parameters = {"b0=-1.5", "rho=-0.5"}, .matches = size});
  }
}

TEST(SameBytes, OfEveryDrawAndFunction) {
  EXPECT_GT(expect_same(test_model("everything"), 24, {}, 7).restarts, 0);
}

TEST(SameBytes, OfVariablesThatFollowTheTreatment) {
  expect_same(test_model("after-treatment"), 8, {.matches = 70});
  expect_same(replaced(example("continuous-step"), "risk_score = \"", "risk_score = \"W + ") +
                  "[after_treatment]\nW = 'L*(1 + A)'",
              4, {.matches = 40});
}

TEST(SameBytes, OfTruncatedDraws) {
  expect_same(
      replaced(
          test_model("everything"), "N + C/20",
          "normal(N, G, lower = 1) + lognormal(0, 1, upper = G + 1) + gamma(G + 0.1, 2, lower = "
          "P, upper = 3) + exponential(1, lower = E)"),
      8);
}

TEST(SameBytes, OfSinesAndOtherLogarithms) {
  expect_same(
      replaced(test_model("everything"), "N + C/20",
               "sin(9*N) + cos(pi*E) + log2(G) + log10(C + 1) + dnorm(N, P, G) + student_t(G + 1)"),
      8);
}

// With so weak a link, most buckets are mixed. With ties, the sort then has many tiles to merge.
TEST(SameBytes, OfARestartLargerThanOneSort) {
  for (const char* score : {"L1", "round(L1)"}) {
    const std::string model =
        short_logistic(score) + "[matches]\nsize = 50\nrestart_below = 0.9\nrestart_size = 12345";
    EXPECT_GT(expect_same(model, 2, {.parameters = {"b0=-1.2", "rho=-0.3"}}).restarts, 0);
  }
}

TEST(SameBytes, OfTiedSkewedAndInfiniteScores) {
  for (const char* score : {"L2", "0", "-exp(9*L1)", "log(L2*abs(L1))", "(L2 - 0.5)*0"}) {
    SCOPED_TRACE(score);
    expect_same(short_logistic(score), 2, {.parameters = {"b0=-2"}, .matches = 1500});
  }
}

TEST(SameBytes, OfRandomModels) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    const std::string model = RandomModels(seed).model();
    SCOPED_TRACE(model);
    expect_same(model, 8);
  }
}

TEST(SameBytes, WithoutReplacement) {
  expect_same(short_logistic() + "[matches]\nreplace = false", 4,
              {.parameters = {"b0=-1.2"}, .matches = 700});
}

TEST(SameBytes, WithThePapersDonors) {
  expect_same(short_logistic() + "[matches]\nindividual_donates = false", 4,
              {.parameters = {"b0=-1.2"}, .matches = 64});
}

TEST(SameBytes, WhenNoMatchSurvives) {
  const std::string model = short_logistic() + "[matches]\nsize = 2\nrestart_size = 2";
  EXPECT_GT(expect_same(model, 80, {.parameters = {"b0=0", "rho=-1"}}).alone, 0);
}

// A cohort of this size gets one visit in each launch.
TEST(SameBytes, OfACohortThatPausesBetweenLaunches) {
  expect_same(R"toml(visits = 2
    confounders.L = "lag(L)/2 + uniform(0, 1)"
    outcome = {probability = 0.002, risk_score = "L", rho = -0.99}
    matches.size = 600000)toml",
              1);
}

TEST(SameBytes, OfHazardsThatVary) { expect_same(example("weibull"), 6, {.matches = 300}); }

TEST(SameBytes, OfAKnownQuantile) { expect_same(example("known-quantile"), 20); }

TEST(SameBytes, OfOddsRatios) {
  expect_same(example("odds-ratios"), 3, {.matches = 2501});
  const std::string levels = replaced(
      replaced(example("odds-ratios"), "risk_score = \"L\"", "risk_score = 'L + 2*lag(L)'"),
      "(theta1)\"]", "(theta1)\", 0.1, 50]");
  EXPECT_GT(expect_same(levels + "[matches]\nrestart_below = 0.5", 8,
                        {.parameters = {"theta0=-2"}, .matches = 9})
                .restarts,
            0);
  expect_same(levels + "[matches]\nreplace = false", 3, {.matches = 100});
}

TEST(SameBytes, OfEachCopulaWithDataAndASubdistribution) {
  for (const char* name : {"gaussian", "clayton", "gumbel", "frank"}) {
    SCOPED_TRACE(name);
    const std::string model = replaced(test_model("extended"), "clayton", name);
    const Counts counts = expect_same(model, 16);
    EXPECT_TRUE(counts.restarts > 0 && counts.competing > 0 && counts.failed > 0);
    expect_same(replaced(model, "restart_below = 0.6\nrestart_size = 300", ""), 2,
                {.matches = 2100});
  }
}

TEST(SameBytes, OfCompetingEvents) {
  const std::string model = example("competing");
  expect_same(model, 3, {.matches = 2049});
  // So small a cohort often has no failure, no competing event, or nobody left.
  EXPECT_GT(expect_same(model + "[matches]\nreplace = false", 40, {.matches = 4}).alone, 0);
  expect_same(replaced(replaced(example("subdistribution"), "rho = -0.8", "odds_ratios = [4]"),
                       "risk_score = \"L\"", "risk_score = 'L > 0'"),
              6, {.matches = 200});
  const std::string formula = "expit(-3.2 + 1.2*L + 0.3*A)";
  for (const char* chance : {"0.8", "k == 1", "ifelse(L > 2.5, 2, 0)"}) {
    const std::string wrong = replaced(example("subdistribution"), formula, chance);
    const Request request{.n = 60, .overrides = {.matches = 64}};
    EXPECT_NE(error_of(wrong, request), "no error");
    EXPECT_EQ(error_of(wrong, request, kGpu), error_of(wrong, request));
  }
}

TEST(SameBytes, OfContinuousTimeWithAStep) {
  expect_same(example("continuous-step"), 4, {.matches = 300});
  const std::string coarse = example("continuous") + "step = 4\n[matches]\n";
  EXPECT_GT(expect_same(coarse + "restart_below = 0.7", 8, {.matches = 13}).restarts, 0);
  expect_same(coarse + "replace = false", 3, {.regime = {"A = t > 5"}, .matches = 2100});
  const std::string explosive = replaced(replaced(coarse, "[changes]", "[changes]\nlimit = 20"),
                                         "0.2 - 0.1*A", "0.2 + 1e9*B") +
                                "[background]\nB = 'bernoulli(0.01)'";
  EXPECT_THAT(error_of(replaced(explosive, "0.1*exp(-0.5*A)", "0"), {}, kGpu),
              HasSubstr("came to a match of individual 1"));
}

TEST(SameBytes, OfAFaultInAMatch) {
  const Request request{.n = 12};
  const std::string message = error_of(test_model("rare-fault"), request);
  EXPECT_THAT(message, HasSubstr("a match of individual"));
  EXPECT_EQ(error_of(test_model("rare-fault"), request, kGpu), message);
}

TEST(Backend, GivesTheCpusTrueChancesAndPredictions) {
  for (const char* name : {"logistic", "few-histories", "odds-ratios", "subdistribution"}) {
    const std::string model =
        example(name) + "\n[predictions.risk]\ndo = 'A=1'\ntime = 2\nbranches = 4\n";
    const Request request{
        .n = 3, .seed = 1, .overrides = {.matches = 300}, .with = {"failure_probability", "risk"}};
    EXPECT_EQ(csv_of(model, request, kGpu), csv_of(model, request)) << name;
  }
}

TEST(Backend, GivesTheCpusEndpoints) {
  const auto with_endpoints = [](const std::string& model, const std::string& confounder) {
    return model +
           fmt::format(
               "\n[endpoints]\nY = {{marginal = 'normal(A, 1)', score = '{0} > 0', rho = 0.9}}\n"
               "Z = {{marginal = 'poisson(2)', score = '{0} + negative_binomial(9, 0.7)', rho = "
               "-0.9}}\n",
               confounder);
  };
  const std::pair<std::string, Overrides> cases[] = {
      {with_endpoints(short_logistic(), "L1"), {.matches = 300}},
      {with_endpoints(short_logistic(), "L1"), {.parameters = {"b0=-0.5"}, .matches = 3}},
      {with_endpoints(test_model("binary"), "L"), {.matches = 40}},
      {with_endpoints(example("odds-ratios"), "L"), {.matches = 40}},
      {with_endpoints(example("subdistribution"), "L"), {.matches = 300}}};
  for (const auto& [model, overrides] : cases) {
    const Request request{.n = 8, .seed = 1, .overrides = overrides};
    EXPECT_EQ(csv_of(model, request, kGpu), csv_of(model, request)) << model;
  }
  EXPECT_THAT([&] { dataset_of(test_model("feedback"), {}, kGpu); },
              testing::ThrowsMessage<std::runtime_error>(HasSubstr("run on the CPU only")));
}

TEST(Backend, SaysWhatRunsOnTheCpuOnly) {
  const std::pair<const char*, Method> cases[] = {{"continuous", Method::matches},
                                                  {"few-histories", Method::table}};
  for (const auto& [name, method] : cases) {
    const std::string model = example(name);
    const Request request{.overrides = {.matches = 10, .method = method}};
    const auto says_so = HasSubstr("runs on the CPU only");
    EXPECT_THAT([&] { dataset_of(model, request, kGpu); },
                testing::ThrowsMessage<std::runtime_error>(says_so));
    EXPECT_THAT(dataset_of(model, request, {}).simulation().fallback(), says_so);
  }
}

}  // namespace
}  // namespace msmsim::test
