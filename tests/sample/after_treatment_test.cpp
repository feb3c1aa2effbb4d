// Variables that each person works out or draws after a visit's treatments.
#include <fmt/format.h>

#include <algorithm>

#include "tests/support/survival.hpp"

namespace msmsim::test {
namespace {

TEST(AfterTreatment, KeepsTheMsmAndTheConfoundingWithEveryMethod) {
  for (const Method method : {Method::matches, Method::table, Method::shared}) {
    SCOPED_TRACE(name_of(method));
    Overrides overrides{.regime = {"A=bernoulli(0.5)"}, .method = method};
    if (method == Method::shared) {
      overrides.shared_size = 1'000'000;
    } else {
      overrides.matches = method == Method::table ? 200'000 : 30;
    }
    const Data data =
        simulate(test_model("after-treatment"),
                 {.n = 20'000, .seed = 1, .overrides = overrides, .with = {"msm_probability"}});
    EXPECT_TRUE(obeys_msm(data));
    EXPECT_TRUE(is_risk_factor(data, "response"));
    EXPECT_THAT(data.names, testing::IsSupersetOf({"score", "response", "total"}));
    EXPECT_EQ(std::ranges::find(data.names, "A")[1], "score");
  }
}

// A name for a formula must change nothing, in the score, a rate or a later confounder.
TEST(AfterTreatment, IsTheSameAsItsFormula) {
  constexpr const char* kModel = R"toml(
      {0}
      confounders.L = "normal(0.5*{2}, 1)"
      treatments.A = "bernoulli(expit(L))"
      after_treatment.W = "max(L, A)"
      censoring.hazard = "0.1*expit({1})"
      matches.size = 20
      outcome.hazard = "0.3*exp(-A)"
      outcome.risk_score = "{1}"
      outcome.rho = -0.9)toml";
  for (const std::string schedule :
       {"visits = 4", "end = 3\nchanges = {confounders = '1 + expit(#)', treatments = 1}",
        "end = 3\nchanges = {confounders = '1 + expit(#)', treatments = 1}\noutcome.step = 0.5"}) {
    SCOPED_TRACE(schedule);
    const auto data = [&](const std::string& now, const char* before) {
      const std::string start =
          schedule.starts_with("end") ? replaced(schedule, "#", now) : schedule;
      return simulate(fmt::format(kModel, start, now, before),
                      {.n = 200, .seed = 1, .with = {"risk_quantile"}});
    };
    const Data named = data("W", "lag(W)");
    const Data spelled = data("max(L, A)", "max(lag(L), lag(A))");
    for (const char* column : {"id", "event", "A", "L", "W", "risk_quantile"}) {
      EXPECT_EQ(named[column], spelled[column]) << column;
    }
  }
}

TEST(AfterTreatment, ServesAConditionalOutcome) {
  const Data data = simulate(R"toml(
      visits = 3
      treatments.A = "bernoulli(0.5)"
      after_treatment.W = "bernoulli(0.2 + 0.5*A)"
      outcome.conditional_probability = "W*lag(W)")toml",
                             {.n = 300, .seed = 1});
  for (std::size_t row = 1; row < data.rows(); ++row) {
    EXPECT_EQ(data["event"][row], data["visit"][row] > 0 ? data["W"][row] * data["W"][row - 1] : 0);
  }
  EXPECT_GT(data.counts.failed, 0);
}

TEST(AfterTreatment, IsRefusedWhereItComesTooLate) {
  const std::string model = test_model("after-treatment");
  EXPECT_THAT(error_of(replaced(model, "-1.5 + ", "total + ")),
              HasSubstr("the MSM cannot depend on the after-treatment variable total"));
  EXPECT_THAT(error_of(replaced(model, "expit(L + ", "expit(score + ")),
              AllOf(HasSubstr("the treatment A cannot use the same visit's score"),
                    HasSubstr("lag(score)")));
  for (const auto& [formula, cause] : {std::pair{"'normal(L, 1)'", "hold a draw"},
                                       {"'lag(L)'", "use lag()"},
                                       {"'t'", "use t"},
                                       {"{first = 0, value = 'L'}", "have first"}}) {
    EXPECT_THAT(error_of(example("continuous") + "\n[after_treatment]\nW = " + formula),
                HasSubstr(std::string("[after_treatment] cannot ") + cause));
  }
}

}  // namespace
}  // namespace msmsim::test
