#include <fmt/format.h>

#include <cmath>

#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

TEST(Compile, EvaluatesLagsAndVariablesInTheOrderThatTheyNeed) {
  const Data data = simulate(without_failure(R"toml(times = [1, 1.5, 3, 4, 9]
    [parameters]
    beta = 2
    [baseline]
    X = 7
    [confounders]
    twice = "beta*count"
    count = {first = 10, value = "lag(count) + uniform(1, 1)"}
    back = "lag(count, beta) + lag(count, 0)/100 + lag(X, 4) + lag(count, 50)"
    [treatments]
    total = "lag(total) + A"
    A = "pick(k, 1, 0, 1, 1)*t")toml"),
                             {});
  EXPECT_THAT(data.names, ElementsAre("id", "visit", "tstart", "tstop", "event", "censored", "X",
                                      "twice", "count", "back", "total", "A"));
  EXPECT_THAT(data["twice"], ElementsAre(20, 22, 24, 26));
  EXPECT_THAT(data["back"], ElementsAre(0.1, 0.11, 10.12, 11.13));
  EXPECT_THAT(data["total"], ElementsAre(1, 1, 4, 8));
  EXPECT_THAT(data["tstop"], ElementsAre(1.5, 3, 4, 9));
}

TEST(Compile, TreatmentsSeeTheConfounderThatIsWritten) {
  const Data data = simulate(without_failure(R"toml(visits = 1
    confounders = {L = "pick(bernoulli(0.5), 0.1, 0.7)", N = "lognormal(0, 6)"}
    treatments = {A = "L >= 0.7", copy = "N"})toml"),
                             {.n = 2000});
  for (std::size_t row = 0; row < data.rows(); ++row) {
    ASSERT_EQ(data["L"][row], data["A"][row] != 0 ? 0.7 : 0.1);
    const double value = data["copy"][row];
    ASSERT_EQ(value, data["N"][row]);
    if (value > 1e-13 && value < 1e6) {
      ASSERT_EQ(value, std::stod(fmt::format("{}", static_cast<float>(value))));
    }
  }
}

// The individual's quantile is uniform only if the matches compute what it computes. Here the
// score has no chance in it, so one wrong lag or rounding puts the individual first or last.
TEST(Compile, MatchesTieWithTheIndividualWhateverTheLags) {
  const Data data = simulate(R"toml(visits = 7
    background.B = "uniform(0.1, 0.1)"
    [confounders]
    U = "0.7*lag(U) + B + 0.3*k*lag(A)"
    V = "lag(U) + 0.3*lag(V, 3) - lag(W, 2)/3"
    W = "exp(V/9)*lag(W) + U*V + B*U - 0.1*V + 0.2*lag(V) + 0.3*lag(V, 2) + lag(V, 3)"
    [treatments]
    A = "normal(0, 1)"
    [outcome]
    probability = 0.2
    risk_score = "0.1*U + 0.2*V + 0.3*W*A + lag(U)"
    rho = -0.9
    [matches]
    size = 9)toml",
                             {.n = 5000, .seed = 1, .with = {"risk_quantile"}});
  EXPECT_TRUE(is_uniform(data["risk_quantile"]));
}

TEST(Compile, RankingLosesNothingToASharedTermOrAnOuterFunction) {
  const auto quantiles = [](const std::string& score) {
    const std::string model = replaced(example("starter"), "severity + 0.5*frailty", score);
    return simulate(
        model,
        {.n = 50, .overrides = {.matches = 100}, .with = {"risk_quantile"}})["risk_quantile"];
  };
  EXPECT_EQ(quantiles("severity + 1e9*female"), quantiles("severity"));
  EXPECT_EQ(quantiles("expit(severity + 100)"), quantiles("severity"));
}

TEST(Compile, EditingOneVariableKeepsTheDrawsOfOthers) {
  const std::string model = without_failure("visits = 2\n[confounders]\nL = 'normal(0, 1)'");
  EXPECT_EQ(simulate(model, {.n = 9})["L"],
            simulate(replaced(model, "L =", "K = 'poisson(3)'\nL ="), {.n = 9})["L"]);
}

TEST(Propensity, IsTheChanceOrDensityOfWhatWasReceived) {
  const double root_two_pi = std::sqrt(2 * M_PI);
  const std::pair<const char*, std::function<double(double)>> cases[] = {
      {"bernoulli(expit(1))", [](double a) { return 1 / (1 + std::exp(a != 0 ? -1 : 1)); }},
      {"categorical(1, 2, 3)", [](double a) { return (a + 1) / 6; }},
      {"normal(1, 2)",
       [&](double a) { return std::exp(-std::pow(a - 1, 2) / 8) / (2 * root_two_pi); }},
      {"lognormal(0, 1)",
       [&](double a) { return std::exp(-std::pow(std::log(a), 2) / 2) / (a * root_two_pi); }},
      {"uniform(1, 5)", [](double) { return 0.25; }},
      {"exponential(2)", [](double a) { return 2 * std::exp(-2 * a); }},
      {"gamma(3, 2)", [](double a) { return 4 * a * a * std::exp(-2 * a); }},
      {"beta(2, 3)", [](double a) { return 12 * a * (1 - a) * (1 - a); }},
      {"poisson(2)", [](double a) { return std::pow(2, a) * std::exp(-2) / std::tgamma(a + 1); }},
      {"binomial(2, 0.25)",
       [](double a) {
         return Column{9, 6, 1}[static_cast<std::size_t>(a)] / 16;
       }},
      {"ifelse(k > 0, 1, bernoulli(0.25))", [](double a) { return a != 0 ? 0.25 : 0.75; }}};
  for (const auto& [formula, density] : cases) {
    const std::string model = fmt::format(
        "visits = 1\ntreatments = {{A = '{}', coin = 'bernoulli(0.5)', sum = 'A + coin'}}",
        formula);
    const Data data = simulate(without_failure(model), {.n = 30, .with = {"propensity"}});
    for (std::size_t row = 0; row < data.rows(); ++row) {
      EXPECT_NEAR(data["propensity"][row], 0.5 * density(data["A"][row]), 1e-13) << formula;
    }
  }
  EXPECT_THAT(error_of(without_failure("visits = 1\ntreatments.A = '2*bernoulli(0.5)'"),
                       {.with = {"propensity"}}),
              HasSubstr("2:17: the propensity of A is not known, as it is not a plain draw"));
}

}  // namespace
}  // namespace msmsim::test
