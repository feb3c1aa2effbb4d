#include <zlib.h>

#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

// The risk quantile shows a change in any match.
const Request kRequest{
    .n = 150, .seed = 7, .with = {"risk_quantile", "risk_score", "msm_probability"}};

std::string csv_of_each_copula(const Resources& resources = kCpu) {
  std::string text;
  for (const std::string name : {"gaussian", "clayton", "gumbel", "frank"}) {
    text += csv_of(replaced(test_model("extended"), "clayton", name), kRequest, resources);
  }
  return text;
}

TEST(Reproducibility, ThreadsAndBatchesChangeNothing) {
  const std::string model = test_model("everything");
  const std::string expected = csv_of(model, kRequest);
  for (const unsigned threads : {1, 2, 7}) {
    for (const std::size_t batch : {1, 17, 1000}) {
      EXPECT_TRUE(csv_of(model, kRequest, {Backend::cpu, threads, batch}) == expected)
          << threads << " " << batch;
    }
  }
  EXPECT_TRUE(csv_of_each_copula({Backend::cpu, 1, 1}) ==
              csv_of_each_copula({Backend::cpu, 3, 100}));
}

TEST(Reproducibility, InstructionSetsChangeNothing) {
  Request few = kRequest;
  few.n = 6;
  few.overrides.parameters = {"b0=-1.2"};
  const auto all = [&] {
    return csv_of(test_model("everything"), kRequest) + csv_of(example("logistic"), few) +
           csv_of_each_copula();
  };
  const std::string expected = all();
  for_each_instruction_set([&] { EXPECT_TRUE(all() == expected); });
}

TEST(Reproducibility, AnIndividualDoesNotDependOnTheOthers) {
  const std::string model = test_model("everything");
  EXPECT_TRUE(
      csv_of(model, {.n = 700}, {Backend::cpu, 1, 700}).starts_with(csv_of(model, {.n = 30})));
  const Data few = simulate(model, {.n = 3, .replicates = 2, .shape = Shape::wide_format});
  const Data many = simulate(model, {.n = 10, .replicates = 3, .shape = Shape::wide_format});
  EXPECT_THAT(few["rep"], ElementsAre(1, 1, 1, 2, 2, 2));
  EXPECT_THAT(few["id"], ElementsAre(1, 2, 3, 1, 2, 3));
  EXPECT_EQ(few["N_0"][4], many["N_0"][11]);
  EXPECT_EQ(few["time"][4], many["time"][11]);
  EXPECT_EQ(few["N_0"][0], simulate(model, {})["N"][0]);
  EXPECT_NE(csv_of(model, {.seed = 1}), csv_of(model, {.seed = (std::uint64_t{1} << 32) + 1}));
}

TEST(Reproducibility, WhoeverFollowedARegimeHasTheSameOutcomeUnderIt) {
  Request request{.n = 3000, .overrides = {.matches = 30}, .shape = Shape::wide_format};
  const std::string model = replaced(example("cox"), "-3.3", "-1.5");
  const Data observed = simulate(model, request);
  request.overrides.regime = {"A=1"};
  const Data forced = simulate(model, request);
  int followers = 0;
  for (std::size_t i = 0; i < observed.rows(); ++i) {
    bool followed = true;
    for (int k = 0; k < 10; ++k) followed &= observed["A_" + std::to_string(k)][i] != 0;
    if (!followed) continue;
    ++followers;
    ASSERT_EQ(observed["time"][i], forced["time"][i]);
    ASSERT_EQ(observed["event"][i], forced["event"][i]);
  }
  EXPECT_GT(followers, 300);
}

auto checksum(const std::string& text) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size());
}

// The checksums are those of the first release. If one fails, a seed no longer gives the data that
// it gave. Raise kStreamVersion or undo that.
TEST(Reproducibility, TheStreamIsThatOfItsVersion) {
  ASSERT_EQ(kStreamVersion, 1);
  EXPECT_EQ(checksum(csv_of(test_model("everything"), kRequest)), 3150777811);
  EXPECT_EQ(checksum(csv_of(example("logistic"), kRequest)), 2471818204);
  EXPECT_EQ(checksum(csv_of_each_copula()), 3723523786);
}

TEST(Reproducibility, EveryMethodKeepsItsStream) {
  const std::tuple<const char*, Method, std::uint32_t> cases[] = {
      {"continuous", Method::matches, 1189021140},
      {"continuous-step", Method::matches, 1065414760},
      {"few-histories", Method::table, 2175543705},
      {"odds-ratios", Method::matches, 2968392420},
      {"odds-ratios", Method::table, 747411352},
      {"known-quantile", Method::matches, 31989704},
      {"weibull", Method::matches, 1268589150},
      {"competing", Method::matches, 578853838},
      {"subdistribution", Method::matches, 292560913},
      {"plasmode", Method::matches, 3624881365},
      {"cox", Method::matches, 4236967608}};
  for (const auto& [name, method, wanted] : cases) {
    const Request request{
        .n = 300,
        .seed = 7,
        .overrides = {.matches = method == Method::table ? 20000 : 200, .method = method},
        .with = {"risk_quantile"}};
    EXPECT_EQ(checksum(csv_of(example(name), request)), wanted) << name;
  }
}

TEST(Reproducibility, SharedCohortsKeepTheirStream) {
  const std::string model = replaced(example("logistic"), "visits = 10", "visits = 2");
  const Request request{
      .n = 300,
      .seed = 7,
      .overrides = {.parameters = {"b0=0"}, .method = Method::shared, .shared_size = 1'000'000},
      .with = {"risk_quantile"}};
  EXPECT_EQ(checksum(csv_of(model, request)), 1670288459);
}

TEST(Reproducibility, VaryingHazardsKeepTheirStream) {
  const std::pair<const char*, std::uint32_t> cases[] = {
      {"0.1 + 0.2*t^-0.8*exp(X)", 3283329341},
      {"0.1*exp(X) + 100*(mod(t, 0.25) < 0.001)", 1731294315},
      {"exp(X - log(t)^2/2)/(t*2.5066)/(1 - pnorm(log(t)))", 3609349776},
      {"0.3*exp(X*(1 - pnorm(4*t - 2)))", 3824711997}};
  const std::string model = R"toml(times = [0, 0.5, 3]
    baseline.X = "normal(0, 1)"
    censoring.hazard = "0.1*sqrt(t)"
    outcome = {hazard = "HAZARD", risk_quantile = "uniform(0, 1)", rho = -0.5})toml";
  for (const auto& [hazard, wanted] : cases) {
    const Request request{.n = 300, .seed = 7, .with = {"msm_probability"}};
    EXPECT_EQ(checksum(csv_of(replaced(model, "HAZARD", hazard), request)), wanted) << hazard;
  }
}

TEST(Sizes, AMillionMatchesGiveThePreciseQuantile) {
  const Data data = simulate(R"toml(visits = 2
    confounders.L = "uniform(0, 1)"
    outcome = {probability = 0.01, risk_score = "L", rho = -0.9}
    matches.size = 1e6)toml",
                             {.n = 2, .with = {"risk_quantile"}});
  for (std::size_t row = 0; row < data.rows(); ++row) {
    EXPECT_NEAR(data["risk_quantile"][row], data["L"][row], 4.5 * 0.0005);
  }
}

}  // namespace
}  // namespace msmsim::test
