#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

TEST(Check, QuotesTheLineAndSuggestsAMend) {
  EXPECT_EQ(error_of(replaced(example("logistic"), "b0 + 0.5*X1 + 0.5*X2 - A", "-2 + 0.5*L1 - A")),
            "model.toml:29:31: the MSM cannot depend on the confounder L1\n"
            "   29 | probability = \"expit(-2 + 0.5*L1 - A)\"\n"
            "      |                               ^^\n"
            "A marginal model averages over confounders. Put L1 in risk_score.\n"
            "To give the outcome conditionally on it, with no MSM, write conditional_probability "
            "in place of probability.");
}

TEST(Check, RefusesWhatTheMethodDoesNotAllow) {
  const std::tuple<const char*, const char*, const char*, const char*> cases[] = {
      {"0.4*X2, 1", "0.4*x2, 1", "14:25: unknown name x2", "Did you mean X2?"},
      {"normal(0, 1)", "X1 + 1", "10:7: X1 depends on itself, in the cycle X1 -> X1", "without"},
      {"0.7*lag(L1)", "0.7*L1", "L1 depends on itself", "lag(L1)"},
      {"0.6*lag(A), 1", "0.6*A, 1", "the confounder L1 cannot use the same visit's treatment A",
       "lag(A)"},
      {"normal(0, 1)", "B1", "the baseline variable X1 cannot depend on the background variable B1",
       "order"},
      {"normal(0, 1)", "k", "X1 is drawn once, so it cannot use k", "[confounders]"},
      {"normal(0, 1)", "lag(X2)", "X1 is drawn once, so it cannot use lag()", ""},
      {"lag(L1)", "lag(L1 + 1)", "lag() takes the name of a variable", ""},
      {"lag(L1)", "lag(L1, 1.5)", "a lag must be a whole number", ""},
      {"lag(L1)", "lag(L1, -1)", "a lag must be a whole number", ""},
      {"0.5*X2 - A", "lag(L2, 2)", "the MSM cannot depend on the confounder L2", "risk_score"},
      {"0.5*X2 - A", "B1", "the MSM cannot depend on the background variable B1", "[baseline]"},
      {"0.5*X2 - A", "normal(0, 1)", "the MSM cannot hold a draw", "[baseline]"},
      {"rho = \"rho\"", "rho = \"-expit(L1)\"", "rho cannot depend on the confounder L1", ""},
      {"rho = \"rho\"", "rho = 0.9", "31:7: rho must be from -1 to 0, but is 0.9", "a higher risk"},
      {"rho = \"rho\"", "rho = 0\n[censoring]\nhazard = 0.1",
       "a censoring hazard needs a continuous outcome", ""},
      {"rho = \"rho\"", "rho = 0\n[matches]\nrestart_size = 10", "restart_size (10) is below", ""},
      {"[baseline]", "[baseline]\nevent = 1",
       "10:1: the output would have two columns called event", ""}};
  for (const auto& [from, to, cause, mend] : cases) {
    EXPECT_THAT(error_of(replaced(example("logistic"), from, to)),
                AllOf(StartsWith("model.toml:"), HasSubstr(cause), HasSubstr(mend)));
  }
}

TEST(Check, NamesEveryVariableOfACycle) {
  EXPECT_THAT(error_of(without_failure("visits = 2\n[confounders]\nU = 'V'\nV = 'W'\nW = 'U'")),
              HasSubstr("5:6: U depends on itself, in the cycle U -> V -> W -> U"));
}

}  // namespace
}  // namespace msmsim::test
