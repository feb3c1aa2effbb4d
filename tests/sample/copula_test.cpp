// Each copula keeps the MSM, and confounds as strongly as it is told to.
#include <fmt/format.h>

#include <cmath>

#include "tests/support/survival.hpp"

namespace msmsim::test {
namespace {

class EachCopula : public testing::TestWithParam<const char*> {
 protected:
  static std::string with_copula(const std::string& model, const std::string& rho,
                                 const std::string& tau) {
    return replaced(model, rho, fmt::format("copula = '{}'\ntau = {}", GetParam(), tau));
  }
  static std::string own_example() {
    return replaced(example("copula"), "clayton\"", GetParam() + std::string("\""));
  }
};

INSTANTIATE_TEST_SUITE_P(, EachCopula, testing::Values("gaussian", "clayton", "gumbel", "frank"),
                         [](const auto& info) { return std::string(info.param); });

const CumulativeHazard kOneTenth = [](const Data&, std::size_t, double time) { return 0.1 * time; };

TEST_P(EachCopula, KeepsTheMsmAtAnyStrength) {
  for (const char* tau : {"tau=0", "tau=-0.5", "tau=-0.9", "tau=-1"}) {
    const Data data = simulate(
        replaced(own_example(), "0.6*lag(L)", "lag(L)"),
        {.n = 20000, .seed = 1, .overrides = {{tau}, {"A=0"}, 50}, .with = {"risk_quantile"}});
    EXPECT_TRUE(has_hazard(data, kOneTenth)) << tau;
    EXPECT_TRUE(is_uniform(data["risk_quantile"])) << tau;
  }
}

TEST_P(EachCopula, KeepsTheMsmWithEveryMethod) {
  const auto expect_msm = [](const std::string& model, const Overrides& overrides,
                             const CumulativeHazard& exact) {
    const Data data = simulate(model, {.n = 8000, .seed = 1, .overrides = overrides});
    EXPECT_TRUE(has_hazard(data, exact)) << model;
    EXPECT_TRUE(is_risk_factor(data, "L")) << model;
  };
  expect_msm(own_example(), {{}, {"A=0"}, 100000, Method::table}, kOneTenth);
  const std::string continuous = with_copula(example("continuous"), "rho = -0.9", "-0.6");
  expect_msm(continuous, {{}, {"A=0"}, 12}, kOneTenth);
  expect_msm(continuous + "step = 1", {{}, {"A=0"}, 30}, kOneTenth);
  expect_msm(with_copula(example("known-quantile"), "rho = -0.7", "'-0.3 - 0.05*k'"), {{}, {"A=0"}},
             [](const Data& data, std::size_t row, double time) {
               return 0.08 * std::exp(0.4 * data["X"][row]) * time;
             });
}

// Nearly all fail within the one interval, so their times are in the order of their uniforms.
TEST_P(EachCopula, RealisesItsTau) {
  for (const auto& [key, tau] :
       {std::pair{"tau = -0.2", -0.2}, {"tau = -0.7", -0.7}, {"rho = -0.5", -1.0 / 3}}) {
    const Data data =
        simulate(fmt::format("visits = 1\nconfounders.L = 'normal(0, 1)'\n[outcome]\n"
                             "hazard = 14\nrisk_score = 'L'\ncopula = '{}'\n{}",
                             GetParam(), key),
                 {.n = 60000, .seed = 1, .overrides = {.matches = 20}, .with = {"risk_quantile"}});
    Mean concordance;
    for (std::size_t i = 0; i < data.rows(); i += 2) {
      const bool is_higher = data["risk_quantile"][i] > data["risk_quantile"][i + 1];
      concordance.add(is_higher == (data["tstop"][i] > data["tstop"][i + 1]) ? 1 : -1);
    }
    EXPECT_TRUE(agrees(concordance, tau)) << key;
  }
}

TEST_P(EachCopula, HasFailureRiseWithTheRiskQuantile) {
  const Data data = simulate(
      replaced(own_example(), "0.1*exp", "0.4*exp"),
      {.n = 30000, .seed = 1, .overrides = {{"tau=-0.4"}, {"A=0"}, 30}, .with = {"risk_quantile"}});
  std::array<Mean, 5> fifths;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    fifths.at(static_cast<std::size_t>(5 * data["risk_quantile"][row])).add(data["event"][row]);
  }
  for (std::size_t i = 1; i < fifths.size(); ++i) {
    EXPECT_TRUE(exceeds(fifths[i], fifths[i - 1])) << i;
  }
}

TEST(Tau, GivesTheGaussianDataOfItsRho) {
  const Request request{.n = 500, .overrides = {.matches = 30}};
  const std::string model = example("logistic");
  EXPECT_EQ(csv_of(replaced(model, "rho = \"rho\"", "tau = '-1/3'"), request),
            csv_of(replaced(model, "rho = \"rho\"", "rho = -0.5\ncopula = 'gaussian'"), request));
}

TEST(Tau, AndCopulaAreCheckedLikeRho) {
  const std::tuple<const char*, const char*, const char*> cases[] = {
      {"clayton\"", "Clayton\"", "unknown copula Clayton"},
      {"clayton\"", "student\"", "The copulas are: gaussian, clayton, gumbel, frank."},
      {"tau = -0.5", "tau = 0.5", "tau must be from -1 to 0, but is 0.5"},
      {"tau = \"tau\"", "tau = 'tau*(1 + k)'", "at visit 2: tau must be from -1 to 0, but is -1.5"},
      {"tau = \"tau\"", "tau = '-expit(L)'", "tau cannot depend on the confounder L"},
      {"tau = \"tau\"", "tau = -0.5\nrho = -0.5", "[outcome] has both rho and tau"},
      {"tau = \"tau\"", "odds_ratios = [2]", "odds_ratios takes the place of the copula"}};
  for (const auto& [from, to, message] : cases) {
    EXPECT_THAT(error_of(replaced(example("copula"), from, to)), HasSubstr(message));
  }
}

}  // namespace
}  // namespace msmsim::test
