#include <charconv>
#include <cmath>
#include <random>

#include "host/io/tables/csv_writer.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

const char* const kSmall = R"toml(visits = 3
  baseline.X = 0.25
  background = {B = -1e-7, hidden = {value = 9, observed = false}}
  confounders.L = "k + 10"
  treatments = {A = {first = 0, value = 1}, total = "lag(total) + A"}
  outcome = {probability = "k == 1", risk_score = "2*L", rho = -0.5}
  matches.size = 4)toml";

TEST(Output, LongHasARowForEachVisit) {
  EXPECT_EQ(csv_of(kSmall, {.with = {"risk_score", "hidden", "L"}}),
            "id,visit,tstart,tstop,event,censored,X,B,L,A,total,risk_score,hidden\n"
            "1,0,0,1,0,0,0.25,-1e-07,10,0,0,20,9\n"
            "1,1,1,2,1,0,0.25,-1e-07,11,1,1,22,9\n");
}

TEST(Output, WideIsEmptyAfterExit) {
  EXPECT_EQ(
      csv_of(kSmall, {.replicates = 1, .shape = Shape::wide_format, .with = {"msm_probability"}}),
      "rep,id,time,event,censored,X,B,L_0,L_1,L_2,A_0,A_1,A_2,total_0,total_1,total_2,"
      "msm_probability_0,msm_probability_1,msm_probability_2\n"
      "1,1,2,1,0,0.25,-1e-07,10,11,,0,1,,0,1,,0,1,\n");
}

TEST(Output, ARegimeReplacesFirstAndDerivedVariablesFollow) {
  const Data data = simulate(kSmall, {.overrides = {.regime = {"A = 2"}}});
  EXPECT_THAT(data["total"], ElementsAre(2, 4));
  EXPECT_THAT(data.counts.treated, ElementsAre(1, 1));
}

TEST(Output, AnUnknownExtraColumnGetsASuggestion) {
  EXPECT_THAT(error_of(kSmall, {.with = {"propensty"}}), HasSubstr("Did you mean propensity?"));
}

TEST(Output, NoRowIsTooShortForCoxph) {
  const Data data = simulate(
      "times = [1000, 1002]\noutcome = {hazard = 1e6, risk_score = 0, rho = 0}\nmatches.size = 1",
      {.n = 1000});
  const double shortest = std::ranges::min(data["tstop"]) - 1000;
  EXPECT_GE(shortest, 2e-6);
  EXPECT_LT(shortest, 2.0001e-6);
}

TEST(Csv, OneOddValueAmongDigitsIsWrittenWhole) {
  const std::pair<double, const char*> cases[] = {
      {9, "9"},    {10, "10"},       {127, "127"},     {128, "128"}, {-1, "-1"},       {2.5, "2.5"},
      {-0.0, "0"}, {1e-20, "1e-20"}, {-0.25, "-0.25"}, {NAN, ""},    {INFINITY, "Inf"}};
  for (const auto& [value, text] : cases) {
    Table table;
    table.resize(200, 1);
    std::fill_n(table.column(0), 200, 7);
    table.column(0)[70] = value;
    std::string expected;
    for (int row = 0; row < 200; ++row) expected += std::string(row == 70 ? text : "7") + "\n";
    EXPECT_EQ(csv_rows(table), expected);
  }
}

TEST(Csv, NumbersAreShortestAndReadBack) {
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal;
  Column values{0.1,   0.5,  9.5,  10,     999.999999999999,
                1e-4,  1e15, 1e22, 5e-324, -1.7976931348623157e308,
                100000};
  for (int i = 0; i < 30000; ++i) {
    const double scale = std::pow(10, i % 15);
    values.insert(values.end(), {std::round(100 * normal(random) * scale) / scale,
                                 std::exp(30 * normal(random))});
  }
  Table table;
  table.resize(values.size(), 1);
  std::ranges::copy(values, table.column(0));
  std::istringstream lines(csv_rows(table));
  for (const double value : values) {
    std::string line;
    ASSERT_TRUE(std::getline(lines, line));
    ASSERT_EQ(std::strtod(line.c_str(), nullptr), value) << line;
    if (std::abs(value) < 1e-4 || std::abs(value) > 1e15) continue;
    char shortest[64];
    ASSERT_EQ(
        line,
        std::string(
            shortest,
            std::to_chars(shortest, std::end(shortest), value, std::chars_format::fixed).ptr));
  }
}

}  // namespace
}  // namespace msmsim::test
