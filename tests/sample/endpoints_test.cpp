#include <fmt/format.h>

#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <numeric>

#include "kernels/cpu/sorting.hpp"
#include "tests/reference/endpoints.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

const std::string kConfounded = R"toml(visits = 3
  baseline.X = "bernoulli(0.5)"
  confounders.L = "normal(0.7*lag(L) - 0.5*lag(A) + X, 1)"
  treatments.A = "bernoulli(expit(L))"
)toml";
const std::string kFailures = "outcome = {probability = 0.3, risk_score = 'L', rho = -0.9}\n";

std::string endpoint_with(const std::string& marginal = "normal(X - A, 2)",
                          const std::string& link = "score = 'L', rho = 0.9") {
  return fmt::format("endpoints.Y = {{marginal = '{}', {}}}\n", marginal, link);
}
std::string with_feedback(const std::string& model) {
  return replaced(model, "0.7*lag(L)", "0.4*lag(L) + 0.4*lag(Y)");
}

Column at_visit(const Data& data, int visit, const std::function<double(std::size_t)>& value) {
  Column values;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    if (data["visit"][row] == visit && !std::isnan(data["Y"][row])) values.push_back(value(row));
  }
  return values;
}

// Under A = 1, the MSM of endpoint_with() holds at each visit, and the score still matters.
void expect_normal_msm(const std::string& model, Overrides overrides, std::uint32_t n = 30'000) {
  SCOPED_TRACE(model);
  overrides.regime = {"A=1"};
  const Data data = simulate(model, {.n = n, .seed = 1, .overrides = overrides});
  const auto z = [&](std::size_t row) { return (data["Y"][row] - data["X"][row] + 1) / 2; };
  for (int visit = 0; visit < 3; ++visit) {
    EXPECT_TRUE(is_uniform(at_visit(data, visit, [&](std::size_t row) {
      return normal_cdf(z(row));
    }))) << visit;
    Mean plain;
    Mean product;
    for (const double value : at_visit(data, visit, z)) plain.add(value);
    for (const double value :
         at_visit(data, visit, [&](std::size_t row) { return z(row) * data["L"][row]; }))
      product.add(value);
    EXPECT_TRUE(agrees(plain, 0)) << visit;
    EXPECT_TRUE(exceeds(product, plain)) << visit;
  }
}

TEST(Endpoints, ObeyTheirMsmAtAnySizeWithAndWithoutFeedback) {
  for (const std::uint32_t size : {2, 5, 70}) {
    for (const std::string& failures : {kFailures, std::string()}) {
      // With one match, restarts are so common that the MSM of the failures is off too.
      const std::string model =
          kConfounded + failures + endpoint_with() + (size == 2 ? "matches.replace = false" : "");
      expect_normal_msm(model, {.matches = size});
      expect_normal_msm(with_feedback(model), {.matches = size});
    }
  }
}

TEST(Endpoints, ObeyTheirMsmWithTiedScoresAndPools) {
  const std::string model = kConfounded + kFailures;
  for (const std::string& endpoint :
       {endpoint_with("normal(X - A, 2)", "score = 'L > 0', tau = 0.8"),
        endpoint_with("X - A + 2*normal(0, 1)")}) {
    expect_normal_msm(model + endpoint, {.matches = 20});
    expect_normal_msm(with_feedback(model + endpoint), {.matches = 20});
  }
}

TEST(Endpoints, ObeyTheirMsmAmongTheSurvivorsOfEveryKindOfEvent) {
  const std::string competing = "competing.probability = 'expit(-1.5 + L)'\n";
  for (const std::string& exits :
       {std::string("outcome.conditional_probability = 'expit(-1 + 2*L)'\n"),
        "outcome.conditional_hazard = '0.2*exp(L)'\n" + competing,
        std::string("outcome.conditional_hazard = '0.1*t'\ncompeting.hazard = '0.2*exp(L)'\n"),
        competing,
        std::string("outcome = {hazard = '0.2*(t + 1)', risk_score = 'L', tau = -0.6, copula = "
                    "'clayton'}\n"),
        std::string("outcome = {probability = 0.3, risk_score = 'L > 0', odds_ratios = [9]}\n"),
        kFailures + competing,
        "outcome = {probability = 0.1, risk_score = 'L', rho = -0.9, estimand = "
        "'subdistribution'}\n" +
            competing}) {
    const std::string model = kConfounded + exits + endpoint_with();
    expect_normal_msm(model, {.matches = 200}, 10'000);
    expect_normal_msm(with_feedback(model), {.matches = 200}, 10'000);
  }
}

TEST(Endpoints, ObeyTheirMsmWithTablesAndSharedCohorts) {
  for (const std::string& exits :
       {kFailures, std::string("outcome.conditional_probability = 'expit(-1 + 2*L)'\n")}) {
    const std::string model = kConfounded + exits + endpoint_with();
    expect_normal_msm(model, {.matches = 300'000, .method = Method::table});
    expect_normal_msm(replaced(model, "bernoulli(0.5)", "uniform(0, 1)"),
                      {.method = Method::shared, .shared_size = 1'000'000});
  }
}

TEST(Endpoints, ObeyTheirMsmWithAKnownQuantile) {
  const std::string fresh = replaced(kConfounded, "0.7*lag(L) - 0.5*lag(A) + X", "0.5*lag(Y)");
  for (const char* marginal : {"normal(X - A, 2)", "X - A + 2*normal(0, 1)"}) {
    const std::string model =
        fresh + endpoint_with(marginal, "quantile = 'pnorm(L - 0.5*lag(Y))', rho = 0.9");
    expect_normal_msm(model, {});
    expect_normal_msm(model + replaced(kFailures, "'L'", "'lag(Y)'"), {.matches = 20});
  }
}

TEST(Endpoints, HaveTheDistributionOfTheirFormula) {
  using Cdf = std::function<double(double)>;
  const std::pair<const char*, Cdf> continuous[] = {
      {"lognormal(1, 0.5)", [](double y) { return normal_cdf((std::log(y) - 1) / 0.5); }},
      {"uniform(-1, 3)", [](double y) { return (y + 1) / 4; }},
      {"exponential(2e6)", [](double y) { return -std::expm1(-2e6 * y); }},
      {"beta(2, 5)", [](double y) { return boost::math::ibeta(2, 5, y); }},
      {"normal(4*bernoulli(0.3), 1)",
       [](double y) { return 0.7 * normal_cdf(y) + 0.3 * normal_cdf(y - 4); }}};
  const auto sample = [](const char* marginal) {
    return simulate(kConfounded + endpoint_with(marginal, "score = 'L', rho = -0.9"),
                    {.n = 20'000, .seed = 1, .overrides = {.regime = {"A=1"}, .matches = 10}});
  };
  const auto expect_low_with_high_score = [](const Data& data) {
    Mean sides[2];
    for (std::size_t row = 0; row < data.rows(); row += 3)
      sides[data["L"][row] > data["X"][row] ? 1 : 0].add(data["Y"][row]);
    EXPECT_TRUE(exceeds(sides[0], sides[1]));
  };
  for (const auto& [marginal, cdf] : continuous) {
    SCOPED_TRACE(marginal);
    const Data data = sample(marginal);
    EXPECT_TRUE(is_uniform(
        at_visit(data, 2, [&, &of = cdf](std::size_t row) { return of(data["Y"][row]); })));
    expect_low_with_high_score(data);
  }
  const std::pair<const char*, double> zeros[] = {
      {"bernoulli(0.2)", 0.8}, {"poisson(1.5)", std::exp(-1.5)}, {"negative_binomial(3, 2)", 0.16}};
  for (const auto& [marginal, chance] : zeros) {
    const Data data = sample(marginal);
    Tally tally;
    for (const double y : at_visit(data, 2, [&](std::size_t row) { return data["Y"][row]; }))
      tally.add(y == 0, chance);
    EXPECT_TRUE(agrees(tally)) << marginal;
    expect_low_with_high_score(data);
  }
}

TEST(Endpoints, MayDependOnEachOther) {
  const std::string model = kConfounded + kFailures +
                            endpoint_with("normal(X - A, 2)", "score = 'Z + high', rho = 0.9") +
                            "endpoints.high.conditional = 'Z > 1'\nendpoints.Z = {marginal = "
                            "'gamma(2, 2)', score = 'L', rho = 1}\n";
  expect_normal_msm(model, {.matches = 10}, 10'000);
  const Data data = simulate(model, {.n = 200, .overrides = {.matches = 10}});
  for (std::size_t row = 0; row < data.rows(); ++row) {
    if (data["event"][row] == 0) {
      EXPECT_EQ(data["high"][row], data["Z"][row] > 1 ? 1 : 0);
    }
  }
}

TEST(Endpoints, AgreeWithThePlainVersion) {
  constexpr int kIndividuals = 30'000;
  std::map<std::string, Mean> ours;
  std::map<std::string, Mean> theirs;
  const auto add = [](auto& means, double visit, const reference::EndpointRow& row) {
    const auto of = [&](const char* name) -> Mean& {
      return means[fmt::format("{} at {}", name, visit)];
    };
    of("failure").add(std::isnan(row.y) ? 1 : 0);
    of("L").add(row.l);
    of("A").add(row.a);
    if (std::isnan(row.y)) return;
    of("Y").add(row.y);
    of("YY").add(row.y * row.y);
    of("YL").add(row.y * row.l);
    of("YA").add(row.y * row.a);
  };
  const Data data = simulate(test_model("feedback") + "matches = {size = 25, replace = false}",
                             {.n = kIndividuals, .seed = 1});
  for (std::size_t row = 0; row < data.rows(); ++row)
    add(ours, data["visit"][row], {data["L"][row], data["A"][row], data["Y"][row]});
  std::mt19937_64 random(1);
  for (int i = 0; i < kIndividuals; ++i) {
    for (double visit = 0; const auto& row : reference::simulate_with_endpoint(25, random))
      add(theirs, visit++, row);
  }
  ASSERT_EQ(ours.size(), 21);
  for (const auto& [name, mean] : ours) EXPECT_TRUE(agrees(mean, theirs[name])) << name;
}

TEST(Endpoints, ChangeNoOtherColumn) {
  const std::string added = "\n[endpoints.Y]\nmarginal = 'poisson(2 + A)'\nrho = 0.5\nscore = ";
  const auto expect_same = [&](const std::string& model, const char* score,
                               const Overrides& overrides) {
    const Request request{
        .n = 400, .seed = 2, .overrides = overrides, .with = {"failure_probability"}};
    Data with = simulate(model + added + score, request);
    EXPECT_EQ(with.columns.erase("Y"), 1);
    EXPECT_EQ(with.columns, simulate(model, request).columns) << model;
  };
  expect_same(example("logistic"), "'L1 + X1*B1'", {.parameters = {"b0=-1"}, .matches = 8});
  expect_same(example("cox"), "'L1 + X1*B1'", {.matches = 8});
  expect_same(test_model("binary"), "'L'", {.matches = 30});
  expect_same(kConfounded + "outcome.conditional_hazard = 'exp(L)'\n", "'L'", {.matches = 30});
  expect_same(kConfounded + kFailures, "'L'", {.matches = 1000, .method = Method::table});
  expect_same(kConfounded + kFailures + "baseline.V = 'uniform(0, 1)'\n", "'L*(1 + V)'",
              {.method = Method::shared, .shared_size = 1'000'000});
}

// Feedback that has no effect takes another route to the same bytes.
TEST(Endpoints, AreTheSameWhenThePathAdvancesWithItsCohort) {
  const std::string model = kConfounded +
                            "outcome = {hazard = '0.5*t + 0.2', risk_score = 'L', rho = -0.9}\n" +
                            "censoring.hazard = '0.1*t*exp(L)'\n" + endpoint_with("poisson(3 + A)");
  const Request request{
      .n = 500, .seed = 1, .overrides = {.matches = 6}, .with = {"failure_probability"}};
  const std::string fed_back = replaced(model, "expit(L)", "expit(L + (lag(Y) < 0))");
  EXPECT_GT(simulate(fed_back, request).counts.restarts, 0);
  EXPECT_EQ(csv_of(fed_back, request), csv_of(model, request));
}

TEST(Endpoints, DoNotDependOnBatchesThreadsOrInstructions) {
  const std::string model = replaced(test_model("feedback"), "normal(1 - A, 2)", "poisson(2 - A)");
  const Request request{.n = 60, .seed = 1, .overrides = {.matches = 700}};
  const std::string usual = csv_of(model, request);
  EXPECT_EQ(csv_of(model, request, {.backend = Backend::cpu, .threads = 2, .batch = 7}), usual);
  for_each_instruction_set([&] { EXPECT_EQ(csv_of(model, request), usual); });
}

TEST(Endpoints, AreEmptyUnlessMeasuredAndLagIsTheLastThatWas) {
  const Data data = simulate(R"toml(visits = 5
    confounders = {L = "normal(0, 1)", last = "lag(Y)"}
    outcome = {hazard = 0.1, risk_score = "L", rho = -0.5}
    competing.probability = 0.1
    censoring.hazard = 0.1
    endpoints.Y = {marginal = "lognormal(log(2 - k %% 2 * 2), 1)", score = "L", rho = 0.5, at = "k == 2 | k == 4"})toml",
                             {.n = 300, .overrides = {.matches = 10}});
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const auto visit = static_cast<std::size_t>(data["visit"][row]);
    const bool has_left = data["event"][row] + data["censored"][row] + data["competing"][row] > 0;
    EXPECT_EQ(std::isnan(data["Y"][row]), has_left || (visit != 2 && visit != 4));
    EXPECT_EQ(data["last"][row], visit > 2 ? data["Y"][row + 2 - visit] : 0);
  }
}

TEST(Endpoints, AreRefusedWithTheCause) {
  const std::string model = kConfounded + replaced(kFailures, "0.3", "0") + endpoint_with();
  const std::array<const char*, 3> cases[] = {
      {"X - A, 2", "L, 2", "the MSM of Y cannot depend on the confounder L"},
      {"X - A, 2", "lag(Y), 2", "the MSM of Y cannot depend on the endpoint Y"},
      {"X - A, 2", "0, 1 - k", "Y is invalid for individual 1 at visit 2: an sd must be 0 or more"},
      {"normal(X - A, 2)", "log(normal(3.5, 1))", "Y is invalid for a draw of individual"},
      {"score = 'L', rho = 0.9", "score = 'Y', rho = 0.9", "Y depends on itself"},
      {"score = 'L', rho = 0.9", "score = 'log(L + 2.5)', rho = 0.9",
       "endpoints.Y.score is invalid for a match of"},
      {"score = 'L', rho = 0.9", "quantile = '2', rho = 0.9", "a quantile must be from 0 to 1"},
      {"rho = 0.9", "rho = 1.5", "rho must be from -1 to 1"},
      {"rho = 0.9", "tau = '1.5*k'", "a correlation must be from -1 to 1, but is 1.5"},
      {"rho = 0.9", "rho = 0.9, at = 'L > 0'", "the at of Y cannot depend on the confounder L"},
      {"marginal", "conditional", "conditional says all about Y, so it cannot have score"},
      {"expit(L)", "expit(Y)", "the treatment A cannot use the same visit's Y"},
      {"risk_score = 'L'", "risk_score = 'Y'", "the risk score cannot use the same visit's Y"},
      {"risk_score = 'L'", "risk_quantile = 'pnorm(L)'", "a risk_quantile draws none"},
      {"probability = 0, risk_score = 'L', rho = -0.9", "conditional_hazard = 't*exp(L)'",
       "uses both t and their own variables"},
      {"visits = 3", "end = 3\nchanges.confounders = 1", "the endpoint Y needs visits"}};
  for (const auto& [from, to, cause] : cases) {
    const std::string wrong = replaced(model, from, to);
    EXPECT_THAT(error_of(wrong), AllOf(HasSubstr("model.toml:"), HasSubstr(cause)));
  }
  for (const Method method : {Method::table, Method::shared}) {
    EXPECT_THAT(error_of(with_feedback(model), {.overrides = {.method = method}}),
                HasSubstr("later values depend on the endpoint Y"));
  }
  const std::string derived = model + "endpoints.Z.conditional = 'log(Y + 5)'\n";
  EXPECT_THAT(error_of(derived, {.n = 2000, .overrides = {.matches = 20}}),
              HasSubstr("Z is invalid for individual"));
}

TEST(EndpointPredictions, AreThoseOfBartlettsExample) {
  const Data data =
      simulate(test_model("bartlett") + "predictions.Y1 = {endpoint = 'Y', do = 'A=1', time = 3}",
               {.n = 2000, .seed = 1, .with = {"Y1"}});
  Mean errors[2];
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const auto visit = static_cast<int>(data["visit"][row]);
    const double error = data["Y1"][row] - (data["L"][row] + 3 - visit);
    if (visit == 2) {
      EXPECT_NEAR(error, 0, 1e-12);
    } else {
      errors[visit].add(error);
    }
  }
  for (const Mean& mean : errors) EXPECT_TRUE(agrees(mean, 0));
}

// All is normal, so Y's latent value is rho L / sd(L) plus noise, where L's variance at visit 1 is
// 1 + 0.25 + 0.25 + 2 * 0.25 * 0.8.
TEST(EndpointPredictions, AreExactWithAScoreAndFeedback) {
  const Data data = simulate(R"toml(visits = 2
    confounders.L = "normal(0.5*lag(L) + 0.5*lag(Y) - lag(A), 1)"
    treatments.A = "bernoulli(expit(L))"
    endpoints.Y = {marginal = "normal(3*A, 1)", score = "L", rho = 0.8}
    predictions.Y1 = {endpoint = "Y", do = "A=1", time = 2})toml",
                             {.n = 600, .seed = 1, .overrides = {.matches = 100}, .with = {"Y1"}});
  const double spread = std::sqrt(1.9);
  Mean errors[2];
  Mean products[2];
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double own = data["L"][row];
    const double centred = row % 2 == 0 ? 0.9 * own : own - 0.5 * data["A"][row - 1];
    const double error = data["Y1"][row] - (3 + 0.8 * centred / spread);
    errors[row % 2].add(error);
    products[row % 2].add(error * centred);
  }
  for (const int visit : {0, 1}) {
    EXPECT_TRUE(agrees(errors[visit], 0));
    EXPECT_TRUE(agrees(products[visit], 0));
  }
}

TEST(EndpointPredictions, AreRefusedWithTheCause) {
  const auto refusal = [](const std::string& model, const std::string& keys) {
    return error_of(model + "predictions.P = {" + keys + "}", {.with = {"P"}});
  };
  EXPECT_THAT(refusal(test_model("feedback"), "endpoint = 'Y', do = 'A=1', time = 2"),
              HasSubstr("needs a model in which nobody fails"));
  EXPECT_THAT(refusal(test_model("feedback"), "do = 'A=1', time = 2"),
              HasSubstr("the risk depends on the endpoint Y"));
  EXPECT_THAT(refusal(kConfounded + endpoint_with(), "endpoint = 'Y', time = 2"),
              HasSubstr("needs a regime that X and time decide"));
  EXPECT_THAT(refusal(test_model("bartlett"), "endpoint = 'Y', time = 2"),
              HasSubstr("Y is not measured at time 2"));
  EXPECT_THAT(refusal(test_model("bartlett"), "endpoint = 'L', time = 3"),
              HasSubstr("the model has no endpoint L"));
  EXPECT_THAT(refusal(test_model("bartlett"), "time = 3"),
              HasSubstr("this model has no [outcome]"));
}

TEST(EndpointPredictions, LeaveThoseOfARiskAsTheyWere) {
  const std::string model = kConfounded + kFailures + "predictions.risk = {do = 'A=1', time = 3}\n";
  const Request request{.n = 20, .overrides = {.matches = 50}, .with = {"risk"}};
  EXPECT_EQ(simulate(model + endpoint_with(), request)["risk"], simulate(model, request)["risk"]);
}

TEST(Tails, AreThoseThatCountingGives) {
  constexpr std::size_t kCount = 3000, kSize = 2900;
  std::mt19937 random(1);
  std::vector<float> scores(kCount + cpu::kPadding, 1e9F);
  std::vector<std::uint32_t> words(scores.size(), 1U << 31);
  for (const int shape : {0, 1, 2}) {
    std::generate_n(scores.begin(), kSize, [&] {
      const float z = std::normal_distribution<float>()(random);
      return shape == 0 ? 1e8F * z : shape == 1 ? std::round(z) : std::exp(3 * z);
    });
    for_each_instruction_set([&] {
      std::vector<float> tails(scores.size());
      cpu::SortingSpace space;
      cpu::find_tails({scores.data(), kCount}, cpu::rank_individual({scores.data(), kCount, {}}, 0),
                      kSize, words.data(), tails.data(), space);
      for (std::size_t i = 0; i < kSize; i += 7) {
        const double place = std::accumulate(
            scores.begin(), scores.begin() + kSize, 0.0, [&](double sum, float other) {
              return sum + (other < scores[i] ? 1 : other == scores[i] ? 0.5 : 0);
            });
        ASSERT_NEAR(tails[i] < 0 ? tails[i] + 1.0 : tails[i], place / kSize, 2e-7);
      }
    });
  }
}

}  // namespace
}  // namespace msmsim::test
