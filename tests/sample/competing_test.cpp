// A competing event that depends strongly on the confounders leaves each estimand's MSM true.
#include <fmt/format.h>

#include <cmath>

#include "tests/support/survival.hpp"

namespace msmsim::test {
namespace {

// L lasts, so the competing event reshapes those who stay. It is commoner than failure.
std::string competing_model(const std::string& outcome, const std::string& rest = "") {
  return fmt::format(R"toml(visits = 5
    baseline.X = "bernoulli(0.5)"
    background.B = "normal(0, 1)"
    confounders.L = "normal(B + 0.3*lag(L) - 0.3*lag(A), 0.5)"
    treatments.A = "bernoulli(expit(L))"
    competing.probability = "expit(-2.8 + 1.5*L + 0.3*A)"
    [outcome]
    {}
    {})toml",
                     outcome, rest);
}

const std::string kHazard = "hazard = '0.05*exp(0.4*X - 0.5*A)'\nrisk_score = 'L'\n";
const std::string kFineGray = "estimand = 'subdistribution'\n" + kHazard;

// Treatment starts at this time.
double cumulative_hazard(double x, double start, double time) {
  return 0.05 * std::exp(0.4 * x) *
         (std::min(time, start) + std::exp(-0.5) * std::max(time - start, 0.0));
}

Data starting_at(int start, const std::string& model, std::uint32_t n, std::uint32_t matches,
                 Method method = Method::matches) {
  return simulate(model, {.n = n,
                          .seed = 1,
                          .overrides = {{}, {fmt::format("A = k >= {}", start)}, matches, method},
                          .with = {"risk_quantile"}});
}

// Within each X, at each visit time and half way between.
testing::AssertionResult has_incidence(const Data& data, double start, double step = 0.5) {
  const Column& ids = data["id"];
  const Column& xs = data["X"];
  const Column& events = data["event"];
  const Column& stops = data["tstop"];
  for (double time = step; time <= 5; time += step) {
    std::array<Tally, 2> tallies;
    for (std::size_t row = 0; row < ids.size(); ++row) {
      if (row + 1 < ids.size() && ids[row + 1] == ids[row]) continue;
      tallies.at(static_cast<std::size_t>(xs[row]))
          .add(events[row] != 0 && stops[row] <= time,
               -std::expm1(-cumulative_hazard(xs[row], start, time)));
    }
    for (const Tally& tally : tallies) {
      if (auto result = agrees(tally); !result) return result << " by time " << time;
    }
  }
  return testing::AssertionSuccess();
}

TEST(Competing, TheCauseSpecificHazardIsTheMsms) {
  for (const int start : {0, 2, 5}) {
    const Data data = starting_at(start, competing_model(kHazard + "rho = -0.9"), 40000, 100);
    EXPECT_TRUE(has_hazard(data, [&](const Data& of, std::size_t row, double time) {
      return cumulative_hazard(of["X"][row], start, time);
    })) << start;
    EXPECT_TRUE(is_uniform(data["risk_quantile"])) << start;
    EXPECT_GT(data.counts.competing, data.counts.failed);
    EXPECT_FALSE(has_incidence(data, start));
  }
}

TEST(Competing, TheCauseSpecificHazardHoldsWithEveryMethod) {
  const auto exact = [](const Data& of, std::size_t row, double time) {
    return cumulative_hazard(of["X"][row], 2, time);
  };
  const std::string model = competing_model(kHazard + "rho = -0.9", "[matches]\n");
  EXPECT_TRUE(has_hazard(starting_at(2, model + "restart_below = 0", 100000, 12), exact));
  EXPECT_TRUE(has_hazard(starting_at(2, model + "replace = false", 100000, 5), exact));
  EXPECT_TRUE(has_hazard(starting_at(2, model, 100000, 200000, Method::table), exact));
}

TEST(Competing, TheCumulativeIncidenceIsTheSubdistributionMsms) {
  for (const int start : {0, 2, 5}) {
    const Data data = starting_at(start, competing_model(kFineGray + "rho = -0.9"), 40000, 100);
    EXPECT_TRUE(has_incidence(data, start)) << start;
    EXPECT_TRUE(is_uniform(data["risk_quantile"])) << start;
    EXPECT_TRUE(is_risk_factor(data, "L")) << start;
    Column places;  // of the failures within their intervals
    for (std::size_t row = 0; row < data.rows(); ++row) {
      const double rate = 0.05 * std::exp(0.4 * data["X"][row] - 0.5 * data["A"][row]);
      const double elapsed = data["tstop"][row] - data["tstart"][row];
      if (data["event"][row] != 0) {
        places.push_back(std::expm1(-rate * elapsed) / std::expm1(-rate));
      }
    }
    EXPECT_TRUE(is_uniform(places)) << start;
  }
}

TEST(Competing, TheCumulativeIncidenceHoldsWithEveryMethodAndLink) {
  const std::string model = competing_model(kFineGray + "rho = -0.7", "[matches]\n");
  EXPECT_TRUE(has_incidence(starting_at(2, model + "replace = false", 30000, 150), 2));
  EXPECT_TRUE(has_incidence(starting_at(2, model, 100000, 200000, Method::table), 2));
  const Data restarted =
      starting_at(2, model + "restart_below = 0.6\nrestart_size = 120", 30000, 60);
  EXPECT_TRUE(has_incidence(restarted, 2));
  EXPECT_GT(restarted.counts.restarts, 10000);
  const std::string by_odds = replaced(kFineGray, "= 'L'", "= 'L > 0'") + "odds_ratios = [5]";
  for (const std::string& outcome : {kFineGray + "copula = 'gumbel'\ntau = -0.6", by_odds}) {
    EXPECT_TRUE(has_incidence(starting_at(2, competing_model(outcome), 30000, 80), 2)) << outcome;
    EXPECT_TRUE(
        has_incidence(starting_at(2, competing_model(outcome), 50000, 200000, Method::table), 2))
        << outcome;
  }
  const std::string discrete = replaced(model, "hazard = '0.05*exp(0.4*X - 0.5*A)'",
                                        "probability = '1 - exp(-0.05*exp(0.4*X - 0.5*A))'");
  EXPECT_TRUE(has_incidence(starting_at(2, discrete, 30000, 80), 2, 1));
}

TEST(Competing, TakesSurvivorsAtItsChanceAndBeforeTheyAreLost) {
  const Data data =
      simulate(competing_model(kHazard + "rho = -0.9", "[censoring]\nprobability = 0.2"),
               {.n = 40000, .seed = 1, .overrides = {.matches = 5}});
  EXPECT_THAT(data.names, ElementsAre("id", "visit", "tstart", "tstop", "event", "censored",
                                      "competing", "X", "B", "L", "A"));
  std::array<Tally, 5> by_visit;
  Tally lost;
  double total = 0;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const bool competes = data["competing"][row] != 0;
    const bool is_last = row + 1 == data.rows() || data["id"][row + 1] != data["id"][row];
    const double ends = data["event"][row] + data["censored"][row] + data["competing"][row];
    ASSERT_TRUE(ends == (is_last ? 1 : 0) || (ends == 0 && data["tstop"][row] == 5));
    if (data["event"][row] != 0) continue;
    ASSERT_EQ(data["tstop"][row], data["tstart"][row] + 1);
    by_visit.at(static_cast<std::size_t>(data["visit"][row]))
        .add(competes, 1 / (1 + std::exp(2.8 - 1.5 * data["L"][row] - 0.3 * data["A"][row])));
    if (!competes && data["visit"][row] < 4) lost.add(data["censored"][row] != 0, 0.2);
    total += data["competing"][row];
  }
  for (const Tally& tally : by_visit) EXPECT_TRUE(agrees(tally));
  EXPECT_TRUE(agrees(lost));
  EXPECT_EQ(total, data.counts.competing);
}

TEST(Competing, ComesAfterALossBetweenVisits) {
  const Data data = simulate(
      "visits = 2\ncompeting.probability = 1\ncensoring.hazard = 1\noutcome = {hazard = 0, "
      "risk_score = 0, rho = 0}",
      {.n = 200, .overrides = {.matches = 3}, .shape = Shape::wide_format});
  EXPECT_THAT(data.names, ElementsAre("id", "time", "event", "censored", "competing"));
  for (std::size_t i = 0; i < data.rows(); ++i) {
    ASSERT_EQ(data["censored"][i], data["time"][i] < 1 ? 1 : 0);
    ASSERT_EQ(data["competing"][i], data["time"][i] == 1 ? 1 : 0);
  }
  EXPECT_TRUE(data.counts.censored > 0 && data.counts.competing > 0);
}

TEST(Competing, ThatNeverComesChangesNoOutcome) {
  const Request request{.n = 1000, .overrides = {.matches = 50}};
  const std::string model = example("logistic");
  const std::string never = "[competing]\nprobability = 0";
  const Column events = simulate(model, request)["event"];
  EXPECT_EQ(simulate(model + never, request)["event"], events);
  EXPECT_EQ(simulate(model + "estimand = 'subdistribution'\n" + never, request)["event"], events);
  EXPECT_EQ(csv_of(model + "estimand = 'subdistribution'", request), csv_of(model, request));
}

TEST(Competing, StopsWhereNoSubdistributionMsmExists) {
  const auto model = [](const std::string& competing, double chance) {
    return fmt::format(
        "visits = 3\nconfounders.L = 'normal(0, 1)'\ncompeting.probability = '{}'\n"
        "outcome = {{estimand = 'subdistribution', probability = '{}*(k == 2)', risk_score = 'L', "
        "rho = -0.5}}",
        competing, chance);
  };
  // A quarter are event-free at the last visit.
  for (const Overrides& overrides : {Overrides(), {.matches = 20000, .method = Method::table}}) {
    const Request request{.n = 50, .overrides = overrides};
    EXPECT_EQ(error_of(model("0.5", 0.2), request), "no error");
    EXPECT_THAT(error_of(model("0.5", 0.3), request),
                AllOf(HasSubstr("no such subdistribution MSM exists"),
                      HasSubstr("estimand = \"cause-specific\""),
                      testing::ContainsRegex(
                          "at visit 2, it has 30% of the risk set fail, but only 2[3-6]")));
    EXPECT_THAT(
        error_of(model("k == 1", 0.01), request),
        HasSubstr("individual 1 at visit 2, it has 1% of the risk set fail, but only 0% of"));
    EXPECT_THAT(error_of(model("0.998*(k == 1)", 0.1), request),
                HasSubstr("individual 1 at visit 2"));
    EXPECT_EQ(error_of(model("k == 1", 0), request), "no error");
    EXPECT_EQ(error_of(model("k == 2", 0.01), request), "no error");
  }
}

TEST(Competing, RefusesWhatItCannotDo) {
  const std::string model = example("subdistribution");
  const std::string formula = "probability = \"expit(-3.2 + 1.2*L + 0.3*A)\"";
  const std::pair<std::string, const char*> cases[] = {
      {replaced(model, formula, "hazard = 0.1"), "cannot have a competing hazard"},
      {replaced(model, formula, "probability = 'M'"), "unknown name M"},
      {replaced(model, formula, "probability = 'ifelse(L > 3, 2, 0.1)'"),
       "competing.probability is invalid for a match of individual 1 at visit 0: a probability "
       "must be from 0 to 1, but is 2"},
      {replaced(model, "\"subdistribution\"", "'cause specific'"), "Did you mean cause-specific?"},
      {replaced(model, "risk_score = \"L\"", "risk_quantile = 'pnorm(L)'"),
       "the subdistribution estimand needs matches"},
      {model + "[matches]\nsize = 1", "the subdistribution estimand needs matches"},
      {replaced(model, "[treatments]", "competing = 1\n[treatments]"),
       "two columns called competing"},
      {example("continuous") + "[competing]\nprobability = 0.1", "continuous time has none"}};
  for (const auto& [text, message] : cases) EXPECT_THAT(error_of(text), HasSubstr(message));
}

}  // namespace
}  // namespace msmsim::test
