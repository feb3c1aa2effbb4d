#include <fmt/format.h>

#include <cmath>

#include "host/report/planning_text.hpp"
#include "host/tasks/calibrate/targets.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

// Nothing confounds, so the shares have closed forms.
constexpr const char* kPlainModel = R"toml(visits = 4
  parameters = {rate = 0.1, b0 = 0, p = 0.5, unused = 1}
  treatments.A = "bernoulli(p)"
  outcome = {hazard = "rate*exp(b0)", risk_quantile = "uniform(0, 1)", rho = 0})toml";

Calibration calibrated(const std::string& model, const std::vector<std::string>& vary,
                       const std::vector<std::string>& targets, const Overrides& overrides = {},
                       std::uint32_t n = 20000, std::uint64_t seed = 1) {
  CalibrateRequest request{
      .vary = vary, .n = n, .seed = seed, .scenario = overrides, .resources = kCpu};
  for (const std::string& text : targets) {
    request.targets.push_back(read_target(text));
  }
  return find_calibration(model_of(model), request);
}

TEST(Calibrate, MeetsSeveralTargetsOnAFreshSeed) {
  constexpr std::uint32_t kCount = 40000;
  const Calibration found =
      calibrated(example("calibration"), {"a0", "b0", "c0"},
                 {"failed=0.3", "censored=0.15", "treated=0.4"}, {.matches = 20}, kCount);
  ASSERT_TRUE(found.reached);
  Request fresh{.n = kCount, .seed = 2, .overrides = {.matches = 20}};
  for (std::size_t j = 0; j < 3; ++j) {
    fresh.overrides.parameters.push_back(fmt::format(
        "{}={}", found.parameters["parameter"].labels[j], found.parameters["value"].values[j]));
  }
  const auto shares = [&] {
    const Counts counts = simulate(example("calibration"), fresh).counts;
    return Column{1.0 * counts.failed / kCount, 1.0 * counts.censored / kCount,
                  1.0 * counts.treated[0] / kCount};
  };
  for (std::size_t a = 0; const double share : shares()) {
    EXPECT_NEAR(share, found.targets["wanted"].values[a],
                kStandardErrors * std::sqrt(2) * found.targets["mcse"].values[a]);
    ++a;
  }
  fresh.seed = 1;
  EXPECT_EQ(shares(), found.targets["share"].values);
}

TEST(Calibrate, FindsTheRootFromAnyStartAndWithinARange) {
  const double rate = -std::log(0.7) / 4;
  const std::pair<const char*, const char*> starts[] = {
      {"b0", "-30"}, {"b0", "0"}, {"b0", "12"}, {"rate", "0"}, {"rate", "1e-9"}, {"rate", "500"}};
  for (const auto& [name, start] : starts) {
    const std::string set = fmt::format("{}={}", name, start);
    const Calibration found = calibrated(kPlainModel, {name}, {"failed=0.3"}, {{set}});
    EXPECT_TRUE(found.reached) << set;
    EXPECT_NEAR(found.parameters["value"].values[0], name[0] == 'b' ? std::log(rate / 0.1) : rate,
                kStandardErrors * found.parameters["mcse"].values[0])
        << set;
  }
  EXPECT_TRUE(calibrated(kPlainModel, {"p"}, {"treated.A=0.99"}, {{"p=1"}}).reached);
  EXPECT_TRUE(calibrated(kPlainModel, {"rate"}, {"failed=0.002"}).reached);
}

TEST(Calibrate, GetsPastTheEndOfARangeAndAStepThatOvershoots) {
  const std::string model = R"toml(visits = 4
    parameters = {scale = 1, p = 0.5, c = 0.1}
    confounders.L = "normal(0.5*lag(L), 1)"
    treatments.A = "bernoulli(min(1, 2*p*expit(L)))"
    censoring.probability = "c*expit(L)"
    outcome = {hazard = "0.1/scale*exp(-0.7*A)", risk_score = "L", rho = -0.7}
    matches.size = 4)toml";
  // From the first, c meets the end of its range. From the second, scale must shrink 1000 times.
  for (const Overrides& start :
       {Overrides{{"c=0.345", "scale=0.0211", "p=0.15"}}, {{"c=0", "scale=382", "p=0"}}}) {
    EXPECT_TRUE(calibrated(model, {"c", "scale", "p"},
                           {"censored=0.36", "failed=0.17", "treated=0.16"}, start, 8000)
                    .reached);
  }
  EXPECT_TRUE(
      calibrated(model, {"scale"}, {"failed=0.65385"}, {{"scale=1.59"}}, 8000, 170).reached);
}

// With no treatment before visit k, a share of (1 - p)^k e^(-k rate) is still there.
TEST(Calibrate, StatesTheErrorThatItsValuesHave) {
  const double staying = 0.85 * std::exp(-0.2);
  const double treated = 0.15 * (1 - std::pow(staying, 4)) / (1 - staying);
  const std::vector<std::string> targets{fmt::format("failed={}", -std::expm1(-0.8)),
                                         fmt::format("treated={}", treated)};
  std::array<Mean, 2> squares;
  for (std::uint64_t seed = 1; seed <= 200; ++seed) {
    const Calibration found = calibrated(kPlainModel, {"rate", "p"}, targets, {}, 3000, seed);
    ASSERT_TRUE(found.reached) << seed;
    for (std::size_t j = 0; const double truth : {0.2, 0.15}) {
      squares[j].add(std::pow(
          (found.parameters["value"].values[j] - truth) / found.parameters["mcse"].values[j], 2));
      ++j;
    }
  }
  for (const Mean& square : squares) EXPECT_TRUE(agrees(square, 1));
}

TEST(Calibrate, SaysWhenATargetCannotBeReached) {
  const std::string capped = replaced(kPlainModel, "rate*exp(b0)", "rate*expit(b0)");
  const Calibration at_the_cap = calibrated(capped, {"b0"}, {"failed=0.5"});
  EXPECT_FALSE(at_the_cap.reached);
  EXPECT_NEAR(at_the_cap.targets["share"].values[0], -std::expm1(-0.4),
              kStandardErrors * at_the_cap.targets["mcse"].values[0]);
  EXPECT_THAT(
      describe_miss(at_the_cap),
      StartsWith("the target cannot be reached by varying b0: the closest found was failed = 0.3"));
  EXPECT_FALSE(calibrated(kPlainModel, {"unused"}, {"failed=0.5"}).reached);
  EXPECT_FALSE(calibrated(kPlainModel, {"rate", "b0"}, {"failed=0.5", "treated=0.1"}).reached);
  const std::string floored = replaced(kPlainModel, "rate*exp(b0)", "0.1 + sqrt(rate)");
  EXPECT_THAT(calibration_text(calibrated(floored, {"rate"}, {"failed=0.1"})),
              AllOf(HasSubstr("NOT REACHED"), HasSubstr("the model is not valid")));
}

TEST(Calibrate, RefusesWhatItCannotAimAt) {
  using Texts = std::vector<std::string>;
  const std::tuple<Texts, Texts, const char*> cases[] = {
      {{"b0"}, {}, "one parameter for each target, but has 1 and 0"},
      {{"b1"}, {"failed=0.3"}, "Did you mean b0?"},
      {{"b0", "b0"}, {"failed=0.3", "treated=0.3"}, "--vary gives b0 twice"},
      {{"b0", "p"}, {"treated=0.3", "treated.A=0.3"}, "--target gives treated.A twice"},
      {{"b0"}, {"failed=30"}, "For 30%, write 0.3."},
      {{"b0"}, {"failed=30%"}, "For 30%, write 0.3."},
      {{"b0"}, {"failed"}, "For example: --target failed=0.3"},
      {{"b0"}, {"censored=0.1"}, "Add a table [censoring]."},
      {{"b0"}, {"died=0.1"}, "The targets are: failed, treated.A, treated."},
      {{"b0"}, {"failed=1e-4"}, "-n must be at least 200000"}};
  for (const auto& each : cases) {
    EXPECT_THAT(refusal_of([&] { calibrated(kPlainModel, std::get<0>(each), std::get<1>(each)); }),
                HasSubstr(std::get<2>(each)));
  }
  EXPECT_THAT(refusal_of([] { calibrated(kPlainModel, {"p"}, {"treated=0.3"}, {{"p=2"}}); }),
              StartsWith("At p=2, the model is not valid"));
}

}  // namespace
}  // namespace msmsim::test
