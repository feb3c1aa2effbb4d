#include <fmt/format.h>

#include <cmath>

#include "host/model/scenario.hpp"
#include "host/model/warnings.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

// The name of the confounded treatment, if there is one.
std::string confounded_in(const std::string& text, const Regime& regime) {
  const CheckedModel model = check(under_scenario(model_of(text), {.regime = regime}));
  const auto& confounded = model.dependencies.confounded();
  return confounded ? model.variables[confounded->treatment].name : "";
}

TEST(Dependencies, FindWhetherTheMomentOfARedrawMatters) {
  constexpr const char* kModel = R"toml(
      end = 4
      changes = {{confounders = 1, treatments = "{1}"}}
      baseline.X = "normal(0, 1)"
      confounders.L = "normal(0, 1)"
      treatments = {{A = "bernoulli(0.5)", D = {0}}}
      outcome = {{hazard = "exp(-D)", risk_score = "L", rho = -0.5}})toml";
  const struct {
    const char *formula, *regime;
    bool is_timed;
  } cases[] = {{"'A'", "A=t>=2", false},
               {"'A*X + 1'", "A=t>2", false},
               {"'lag(A)'", "A=0", false},
               {"'lag(A)'", "A=1", true},
               {"{first = 'A', value = 'lag(A)'}", "A=1", false},
               {"{first = 'A', value = 'lag(A)'}", "A=t>=2", true},
               {"{first = 0, value = 'A'}", "A=1", true},
               {"{first = 'normal(A, 1)', value = 'lag(D)'}", "A=t>=2", false},
               {"'max(lag(D), A)'", "A=2>t", false},
               {"'max(lag(D), A*X)'", "A=1", false},
               {"'lag(D) + A'", "A=0", false},
               {"'lag(D) + A'", "A=t>=2", true},
               {"'A*t'", "A=t>=4", false},
               {"'A*t'", "A=t>=3", true},
               {"'A*(t >= 2)'", "A=t>=2", false},
               {"'A*(t > 2)'", "A=t>=2", true},
               {"'A*(t >= 3)'", "A=t>=2", true},
               {"'t >= 2'", "A=t>=2", true},
               {"'A*bernoulli(0.5)'", "A=0", false},
               {"'A*bernoulli(0.5)'", "A=1", true}};
  for (const auto& [formula, regime, is_timed] : cases) {
    SCOPED_TRACE(fmt::format("D = {} under {}", formula, regime));
    const std::string model = fmt::format(kModel, formula, "exp(L)");
    EXPECT_EQ(confounded_in(model, {regime}), is_timed ? "D" : "");
    EXPECT_EQ(confounded_in(fmt::format(kModel, formula, "exp(X)"), {regime}), "");

    // The paths must bear it out: with no timing, D changes at the regime's switches alone.
    const Data data = simulate(replaced(model, "exp(-D)", "0"),
                               {.n = 30, .overrides = {.regime = {regime}, .matches = 1}});
    bool changes_at_random = false;
    for (std::size_t row = 1; row < data.rows(); ++row) {
      const double start = data["tstart"][row];
      changes_at_random |= start != std::floor(start) && data["D"][row] != data["D"][row - 1];
    }
    EXPECT_EQ(changes_at_random, is_timed);
  }
}

TEST(Dependencies, CountOnlyTheTreatmentsThatBearOnTheOutcome) {
  const std::string model = R"toml(
      visits = 3
      confounders = {L = "normal(lag(A), 1)", age = "50 + t"}
      treatments = {A = "bernoulli(expit(L))", C = "L > 0"}
      after_treatment.W = "normal(A, 1)"
      outcome = {probability = "expit(-A)", risk_score = "L", rho = -0.5}
)toml";
  EXPECT_EQ(confounded_in(model, {}), "A");
  EXPECT_EQ(confounded_in(model, {"A=age > 50"}), "");
  EXPECT_EQ(confounded_in(model, {"A=lag(W) > 0"}), "A");
  EXPECT_EQ(confounded_in(model, {"A=lag(C)"}), "C");
  EXPECT_EQ(confounded_in(replaced(model, "normal(lag(A)", "normal(lag(C)"), {"A=1"}), "C");
  EXPECT_EQ(confounded_in(model + "censoring.probability = '0.1*C'", {"A=1"}), "");
  EXPECT_EQ(confounded_in(model + "competing.probability = '0.1*C'", {"A=1"}), "C");
}

TEST(ModelWarnings, NameAScoreThatTheMatchesCannotWorkOut) {
  const auto warnings = [](const std::string& link, const Regime& regime = {}) {
    const std::string model = R"toml(
        visits = 3
        parameters.b = 0
        baseline.X = "normal(0, 1)"
        confounders = {L = "normal(0, 1)", age = "X + t"}
        treatments = {A = "bernoulli(expit(L))", S = "L*(1 + A)", T = "2*S"}
        after_treatment.W = "b*L + A"
        outcome = {probability = 0.1, )toml";
    return warnings_about(check(under_scenario(model_of(model + link + "}"), {.regime = regime})));
  };
  const auto shared = AllOf(HasSubstr("uses S"), HasSubstr("[after_treatment]"));
  const auto constant = HasSubstr("the same for an individual and all its matches");
  EXPECT_THAT(warnings("risk_score = 'S', rho = -0.5"), ElementsAre(shared, constant));
  EXPECT_THAT(warnings("risk_score = 'L + lag(T)', rho = -0.5"), ElementsAre(shared));
  for (const char* link : {"risk_score = 'X + A', rho = -0.5", "risk_score = 'age', tau = '-A/2'",
                           "risk_score = 'W', rho = -1", "risk_score = 'A', odds_ratios = [2]"}) {
    EXPECT_THAT(warnings(link), ElementsAre(constant)) << link;
  }
  for (const char* link :
       {"risk_score = 'L + A', rho = -0.5", "risk_score = 'X', rho = 'b'",
        "risk_score = 'lag(L)', rho = -0.5", "risk_score = 'normal(0, 1)', rho = -1",
        "risk_quantile = 'pnorm(S)', rho = -0.5"}) {
    EXPECT_THAT(warnings(link, {"A = L > 0"}), testing::IsEmpty()) << link;
  }
}

}  // namespace
}  // namespace msmsim::test
