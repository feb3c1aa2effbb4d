#include <fmt/format.h>

#include <regex>

#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

TEST(Fault, NamesTheVariableIndividualVisitAndValue) {
  const std::pair<const char*, const char*> cases[] = {
      {"bernoulli(k*0.6)", "a probability must be from 0 to 1, but is 1.2"},
      {"1 + (normal(0, 1.5 - k) > 0)", "an sd must be 0 or more, but is -0.5"},
      {"min(0, log(uniform(1.5, 1.5) - k))", "this gives NaN from -0.5"},
      {"1/(uniform(2, 2) - k)", "this gives Inf from 1 and 0"},
      {"poisson(1 - k)", "a Poisson mean must be finite and not negative, but is -1"},
      {"exponential(1.5 - k)", "a rate must be 0 or more, but is -0.5"},
      {"gamma(2 - k, 1)", "a shape must be positive, but is 0"},
      {"gamma(1, 2 - k)", "a rate must be positive, but is 0"},
      {"beta(1, 2 - k)", "beta() needs positive shapes, but has 1 and 0"},
      {"uniform(k, 1)", "uniform() needs finite min <= max, but has 2 and 1"},
      {"binomial(k*(k - 1)/4, 0.5)",
       "a binomial size must be a whole number, 0 or more, but is 0.5"},
      {"binomial(3, k)", "a probability must be from 0 to 1, but is 2"},
      {"categorical(1, 1 - k)", "a weight must be finite and not negative, but is -1"},
      {"categorical(0, 2 - k)", "the sum of the weights must be positive, but is 0"},
      {"pick(k, 5, 6)", "the index of pick() must be a whole number from 0 to 1, but is 2"}};
  for (const auto& [formula, cause] : cases) {
    for (const char* table : {"confounders", "treatments"}) {
      EXPECT_THAT(
          error_of(without_failure(fmt::format("visits = 3\n{}.V = '{}'", table, formula))),
          AllOf(StartsWith("model.toml:2:"),
                HasSubstr(fmt::format("V is invalid for individual 1 at visit 2: {}", cause))));
    }
  }
}

TEST(Fault, CoversTheOutcomeAndCensoring) {
  const std::pair<const char*, const char*> cases[] = {
      {"probability = '-0.1*k', rho = 0, risk_score = 0}",
       "outcome.probability is invalid for individual 1 at visit 1: a probability must be from 0 "
       "to 1, but is -0.1"},
      {"hazard = '-k', rho = 0, risk_score = 0}",
       "outcome.hazard is invalid for individual 1 at visit 1: a hazard or rate must be finite and "
       "not negative, but is -1"},
      {"hazard = 0, rho = 'k/2', risk_score = 0}",
       "rho is invalid for individual 1 at visit 1: rho must be from -1 to 0, but is 0.5"},
      {"hazard = 0, rho = 0, risk_score = 'sqrt(-k)'}",
       "risk_score is invalid for individual 1 at visit 1: this gives NaN from -1"},
      {"hazard = 0, rho = 0, risk_score = 0}\ncensoring.hazard = '-k'",
       "censoring.hazard is invalid for individual 1 at visit 1"},
      {"hazard = 0, rho = 0, risk_score = 0}\ncensoring.probability = '2*k'",
       "censoring.probability is invalid for individual 1 at visit 1"}};
  for (const auto& [outcome, message] : cases) {
    EXPECT_THAT(error_of(std::string("visits = 3\noutcome = {") + outcome), HasSubstr(message));
  }
}

TEST(Fault, OfAMatchIsExplainedTheSameOnAnyThreads) {
  const std::string message = error_of(test_model("rare-fault"), {.n = 200});
  const std::regex wanted(
      "model.toml:6:[0-9]+: L is invalid for a match of individual [0-9]+ at visit [1-3]: "
      "an sd must be 0 or more, but is -0\\.[0-9]+");
  EXPECT_TRUE(std::regex_search(message, wanted)) << message;
  EXPECT_EQ(error_of(test_model("rare-fault"), {.n = 200}, {Backend::cpu, 5, 1}), message);
}

TEST(Fault, AtAVisitThatNobodyReachesIsNone) {
  for (const char* leaving :
       {"probability = 'k == 1'}", "probability = 0}\ncensoring.probability = 'k == 1'"}) {
    const Data data =
        simulate(fmt::format("visits = 4\nconfounders.L = 'bernoulli(0.6*k)'\noutcome = {{rho = "
                             "-0.5, risk_score = 'L', {}",
                             leaving),
                 {.n = 20});
    EXPECT_EQ(data.rows(), 40);
  }
}

}  // namespace
}  // namespace msmsim::test
