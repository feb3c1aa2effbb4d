// --method shared, from a model to its data.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tests/support/survival.hpp"

namespace msmsim::test {
namespace {

// Failures are common, so that small cohorts pass the audit.
struct SharedModelText {
  std::string baseline = "X = 'normal(0, 1)'";
  std::string confounder = "normal(0.5*X + 0.7*lag(L) - 0.6*lag(A), 1)";
  std::string msm = "probability = 'expit(-1 + 0.4*X - 0.5*A)'";
  std::string link = "rho = -0.9";
  std::string treatment = "bernoulli(expit(-0.5 + 0.6*L + lag(A)))";
  std::string rest;
  int visits = 3;

  operator std::string() const {
    return fmt::format(
        "visits = {}\n[baseline]\n{}\n[confounders]\nL = '{}'\n[treatments]\nA = '{}'\n"
        "[outcome]\n{}\nrisk_score = 'L'\n{}\n{}",
        visits, baseline, confounder, treatment, msm, link, rest);
  }
};

Request by_sharing(std::uint32_t n, const Regime& regime = {}, std::uint32_t size = 1'000'000) {
  return {.n = n,
          .seed = 1,
          .overrides = {.regime = regime, .method = Method::shared, .shared_size = size},
          .with = {"msm_probability", "risk_quantile"}};
}

// In each tenth of the column, and in its outer hundredths.
testing::AssertionResult obeys_msm_across(const Data& data, const std::string& column) {
  const Column& values = data[column];
  const Column& events = data["event"];
  const Column& chances = data["msm_probability"];
  Column sorted = values;
  std::ranges::sort(sorted);
  std::map<std::size_t, Tally> tallies;
  for (std::size_t row = 0; row < values.size(); ++row) {
    const std::size_t percent =
        100 * (std::ranges::lower_bound(sorted, values[row]) - sorted.begin()) / sorted.size();
    tallies[percent == 0 || percent == 99 ? percent : percent / 10 * 10 + 5].add(events[row] != 0,
                                                                                 chances[row]);
  }
  for (const auto& [percent, tally] : tallies) {
    if (auto result = agrees(tally); !result) return result << " at percentile " << percent;
  }
  return obeys_msm(data);
}

void expect_msm_and_confounding(const std::string& model) {
  const Data data = simulate(model, by_sharing(60000, {"A = k >= 1"}));
  EXPECT_TRUE(obeys_msm_across(data, "X"));
  EXPECT_TRUE(is_uniform(data["risk_quantile"]));
  EXPECT_TRUE(is_risk_factor(data, "L"));
}

TEST(Shared, GivesTheTrueQuantileOfAScoreThatXShiftsAndScales) {
  const Data data = simulate(SharedModelText{.baseline = "X = 'uniform(1000, 1002)'",
                                             .confounder = "normal(5*X, X - 999)",
                                             .msm = "probability = 0.3",
                                             .treatment = "bernoulli(0.5)",
                                             .visits = 1},
                             by_sharing(2000));
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double x = data["X"][row];
    const double truth = normal_cdf((data["L"][row] - 5 * x) / (x - 999));
    // The smallest cohorts have 35,000 members.
    ASSERT_NEAR(data["risk_quantile"][row], truth,
                kStandardErrors * std::sqrt((truth * (1 - truth) + 1e-3) / 35000));
  }
}

TEST(Shared, AgreesWithMatchesUnderConfounding) {
  EXPECT_TRUE(are_alike(
      simulate(SharedModelText{}, by_sharing(60000)),
      simulate(SharedModelText{}, {.n = 20000, .seed = 2, .overrides = {.matches = 500}}), "L"));
}

TEST(Shared, HoldsWithASkewedX) {
  expect_msm_and_confounding(SharedModelText{.baseline = "X = 'lognormal(0, 1)'"});
}

TEST(Shared, HoldsWithTwoAndThreeContinuousX) {
  for (const char* third : {"0.5", "normal(X, 1)"}) {
    const SharedModelText model{
        .baseline = fmt::format("X = 'normal(0, 1)'\nW = 'uniform(0, 1)'\nV = '{}'", third),
        .confounder = "normal(0.5*X*W + 0.3*V + 0.7*lag(L), 1 + W)"};
    const Data data = simulate(model, by_sharing(60000, {"A = 0"}));
    EXPECT_TRUE(obeys_msm_across(data, "X")) << third;
    EXPECT_TRUE(obeys_msm_across(data, "W")) << third;
  }
}

TEST(Shared, HoldsWithTiedScores) {
  for (const char* confounder :
       {"poisson(exp(0.3*X + 0.1*min(lag(L), 3)))", "min(1.5, normal(0.5*X + 0.5*lag(L), 1))"}) {
    SCOPED_TRACE(confounder);
    expect_msm_and_confounding(SharedModelText{.confounder = confounder});
  }
}

TEST(Shared, HoldsWithEveryLink) {
  for (const char* family : {"clayton", "gumbel", "frank"}) {
    SCOPED_TRACE(family);
    expect_msm_and_confounding(
        SharedModelText{.link = fmt::format("copula = '{}'\ntau = -0.6", family), .visits = 2});
  }
  expect_msm_and_confounding(SharedModelText{
      .confounder = "binomial(2, expit(0.5*X + 0.5*lag(L) - 1))", .link = "odds_ratios = [3, 9]"});
}

TEST(Shared, HoldsWithEitherCompetingEstimand) {
  SharedModelText model{.msm = "hazard = '0.15*exp(0.2*X)*(1 + 0.1*t)'",
                        .rest = "[competing]\nprobability = 'expit(-3 + 0.6*L)'"};
  const auto exact = [](const Data& data, std::size_t row, double time) {
    return 0.15 * std::exp(0.2 * data["X"][row]) * (time + 0.05 * time * time);
  };
  EXPECT_TRUE(has_hazard(simulate(model, by_sharing(60000, {"A = 0"})), exact));

  model.link += "\nestimand = 'subdistribution'";
  Request wide = by_sharing(60000, {"A = 0"});
  wide.shape = Shape::wide_format;
  wide.with = {};
  const Data data = simulate(model, wide);
  Tally incidence;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    incidence.add(data["event"][row] != 0, -std::expm1(-exact(data, row, 3)));
  }
  EXPECT_TRUE(agrees(incidence));
  EXPECT_GT(data.counts.competing, 5000);
}

TEST(Shared, TakesXAndBFromData) {
  Request request = by_sharing(30000, {"A = 0"});
  EXPECT_TRUE(
      obeys_msm(simulate(replaced(example("plasmode"), "visits = ", "visits = 2 #"), request)));
}

TEST(Shared, InterpolatesOnlyWhatCohortsDependOn) {
  const SharedModelText model{
      .baseline =
          "X = 'normal(0, 1)'\nsquare = 'X^2'\nabove = 'X > 0.3'\nunused = 'normal(0, 1)'\n"
          "a = 'normal(0, 1)'\nb = 'normal(0, 1)'\nsum = 'a + b'",
      .confounder = "normal(0.1*square + 2*above + 0.3*sum + 0.7*lag(L), 1)",
      .treatment = "bernoulli(expit(unused + L))",
      .visits = 2};
  const Dataset dataset = dataset_of(model, by_sharing(60000, {"A = 0"}));
  EXPECT_THAT(dataset.simulation().accuracy()->nodes,
              ElementsAre(testing::Key("X"), testing::Key("sum")));
  expect_msm_and_confounding(model);
}

TEST(Shared, AddsNodesWhereTheScoreBends) {
  const SharedModelText model{.confounder = "normal(sin(2.5*X) + 0.7*lag(L), 1)", .visits = 2};
  EXPECT_GT(
      dataset_of(model, by_sharing(1, {"A = k >= 1"})).simulation().accuracy()->nodes[0].second, 9);
  expect_msm_and_confounding(model);
}

TEST(Shared, RefusesWhatItCannotInterpolateAndNamesTheVariable) {
  // A jump, a spike that holds 0.3%, a wave, and atoms that move.
  for (const char* confounder : {"normal(2*(W > 0.3), 1)", "normal(3*(abs(W - 0.31) < 0.004), 1)",
                                 "normal(sin(60*W), 1)", "W + bernoulli(0.3)"}) {
    const SharedModelText model{.baseline = "X = 'normal(0, 1)'\nW = 'normal(0, 1)'",
                                .confounder = confounder,
                                .visits = 1};
    EXPECT_THAT(error_of(model, by_sharing(5, {"A = 0"})),
                HasSubstr("model.toml:4:1: --method shared cannot interpolate over W"))
        << confounder;
  }
}

TEST(Shared, RefusesModelsOfOtherKinds) {
  const auto refusal = [](const std::string& model) { return error_of(model, by_sharing(5)); };
  EXPECT_THAT(refusal(SharedModelText{.msm = "probability = 1e-5", .visits = 1}),
              AllOf(HasSubstr("too few members"), HasSubstr("--shared-size")));
  EXPECT_THAT(refusal(SharedModelText{.visits = 40}), HasSubstr("histories"));
  EXPECT_THAT(refusal(SharedModelText{.treatment = "normal(L, 1)"}), HasSubstr("A is continuous"));
  EXPECT_THAT(refusal(example("continuous")), HasSubstr("--method shared needs visits"));
  EXPECT_THAT(refusal(SharedModelText{.baseline = "X = 'normal(0, 1)'\na = 'normal(0, 1)'\n"
                                                  "b = 'normal(0, 1)'\nc = 'normal(0, 1)'",
                                      .confounder = "normal(a + b + c, 1)",
                                      .visits = 1}),
              HasSubstr("use 4: X, a, b, c"));
  EXPECT_THAT(error_of(SharedModelText{}, {.overrides = {.matches = 9, .method = Method::shared}}),
              HasSubstr("--shared-size in place of --matches"));
  EXPECT_THAT(error_of(SharedModelText{}, {.overrides = {.shared_size = 9}}),
              HasSubstr("needs --method shared"));
}

TEST(Shared, ExplainsAnInvalidValueAtANode) {
  const SharedModelText model{.confounder = "log(normal(X + 8, 1))", .visits = 1};
  EXPECT_THAT(error_of(model, by_sharing(100)),
              AllOf(HasSubstr("L is invalid"), HasSubstr("with X = -")));
}

// Treatment is rare, so the larger run has histories that the pilot and the smaller one lack.
TEST(Shared, AnIndividualsDataDependOnTheSeedAlone) {
  const SharedModelText model{.treatment = "poisson(0.01)"};
  const std::string all = csv_of(model, by_sharing(60000), {.backend = Backend::cpu, .threads = 3});
  Request part = by_sharing(60000);
  part.shard = Shard{7, 7};
  const std::string last = csv_of(model, part, {.backend = Backend::cpu, .threads = 1, .batch = 7});
  EXPECT_TRUE(all.ends_with(last.substr(last.find('\n'))));
  EXPECT_TRUE(all.starts_with(csv_of(model, by_sharing(300))));
}

TEST(Shared, WarnsOfItsNoiseAndNamesTheSizeThatCuresIt) {
  const SharedModelText model{.visits = 1};
  Request request = by_sharing(1000);
  const auto report = [&] { return dataset_of(model, request).simulation().accuracy_report(); };
  request.replicates = 100;
  EXPECT_THAT(report(), testing::Not(HasSubstr("warning")));
  request.replicates = 400;
  EXPECT_THAT(report(),
              AllOf(HasSubstr("these 400000 individuals"), HasSubstr("--shared-size 3000000 ")));
  request.overrides.shared_size = 3'000'000;
  EXPECT_THAT(report(), testing::Not(HasSubstr("warning")));
}

}  // namespace
}  // namespace msmsim::test
