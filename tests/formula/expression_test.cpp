#include <fmt/format.h>

#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

std::string model_with(const std::string& formula) {
  return without_failure("visits = 1\n[baseline]\nx = 3\nY = \"" + formula + "\"");
}

// As a constant, for the individual, and for a member of the cohort.
void expect_value(const std::string& formula, double wanted) {
  for (const char* x :
       {"parameters.x = 3", "baseline.x = 'uniform(3, 3)'", "background.x = 'uniform(3, 3)'"}) {
    const Data data = simulate(
        without_failure(fmt::format("visits = 1\n{}\nconfounders.Y = '''{}'''", x, formula)), {});
    EXPECT_NEAR(data["Y"][0], wanted, 1e-6 * std::abs(wanted)) << formula << " with " << x;
  }
}

TEST(Expression, HasThePrecedenceOfR) {
  const std::pair<const char*, double> cases[] = {
      {"-x^2", -9},      {"2^x^2", 512},
      {"2^-x", 0.125},   {"1 + 2*x", 7},
      {"10 - x - 2", 5}, {"12/x/2", 2},
      {"-x %% 2", 1},    {"2*x %% 2", 2},
      {"!x == 4", 1},    {"!x > 4 & 0", 0},
      {"1 | x & 0", 1},  {"x + 1 > 3", 1},
      {"2*(x >= 3)", 2}, {"x <= 2", 0},
      {"x != 3", 0},     {"- -x", 3},
      {"+x", 3},         {"2 - (x - 1)*4", -6},
      {"2^-x*4", 0.5},   {"x - 2*x + x*x - x/2 + 5*x - x", 16.5}};
  for (const auto& [formula, value] : cases) expect_value(formula, value);
}

TEST(Expression, HasEveryFunction) {
  const std::pair<const char*, double> cases[] = {
      {"exp(x)", 20.085536923},    {"log(x)", 1.098612289},     {"log1p(x)", 1.386294361},
      {"expm1(x)", 19.085536923},  {"sqrt(x)", 1.732050808},    {"abs(-x)", 3},
      {"floor(-x/2)", -2},         {"round(x/2 + 1)", 2},       {"round(x/7, 2)", 0.43},
      {"mod(-7, x)", 2},           {"min(5, x, 4)", 3},         {"max(x, 1)", 3},
      {"expit(x)", 0.952574127},   {"logit(x/4)", 1.098612289}, {"pnorm(-x)", 0.001349898032},
      {"qnorm(x/4)", 0.674489750}, {"ifelse(x, 1, 2)", 1},      {"pick(x, 5, 6, 7, 8, 9)", 8},
      {"normal(sd = 0, x)", 3},    {"x^1.5", 5.196152423}};
  for (const auto& [formula, value] : cases) expect_value(formula, value);
}

TEST(Expression, IgnoresInvalidValuesThatDoNotMatter) {
  expect_value("ifelse(x < 0, log(-x), 7)", 7);
  expect_value("ifelse(x > 0, 7, normal(0, -x) + bernoulli(x))", 7);
  expect_value("pick(x - 3, 7, sqrt(-x))", 7);
  expect_value("7 + (x < 0 & log(-x) > 1)", 7);
  expect_value("x > 0 | log(-x) > 1", 1);
}

TEST(Expression, ReadsSpellingsFromPapersAndR) {
  expect_value("\u22122\u00a0\u00d7 x + .5 + 1e-1", -5.4);
  expect_value("x**2 + (TRUE && !FALSE) + (FALSE || x \u2265 3)", 11);
  expect_value("qlogis(plogis(pmin(x, 2))) +\n pmax(x, 4)", 6);
}

TEST(Expression, SaysWhatIsWrongAndHowToMendIt) {
  const std::tuple<const char*, const char*, const char*> cases[] = {
      {"0.4 x", "4:10: an operator is missing between 0.4 and x", "0.4*x"},
      {"(x + 1", "4:6: this bracket is never closed", ")"},
      {"x + 1)", "4:11: this bracket was never opened", "Remove"},
      {"x +", "4:9: the formula ends too soon", "value"},
      {"", "4:6: the formula is empty", "Write"},
      {"0 < x < 1", "4:12: comparisons cannot be chained", "&"},
      {"x = 1", "4:8: = does not compare", "=="},
      {"0,5", "4:7: a comma", "0.5"},
      {"x[1]", "4:7: a formula cannot hold [", "lag(V)"},
      {"1e999", "4:6: 1e999 is out of range", ""},
      {"expt(x)", "4:6: unknown function expt", "Did you mean exp?"},
      {"rnorm(1, 0, 1)", "4:6: unknown function rnorm", "normal(mean, sd)"},
      {"normal(0)", "4:6: normal() takes 2 arguments, not 1", "normal(mean, sd)"},
      {"gamma(2, mean = 1)", "gamma() has no argument called mean", "gamma(shape, rate)"}};
  for (const auto& [formula, cause, mend] : cases) {
    EXPECT_THAT(error_of(model_with(formula)),
                AllOf(StartsWith("model.toml:4:"), HasSubstr(cause), HasSubstr(mend)));
  }
}

TEST(Expression, RefusesNestingThatWouldOverflowTheStack) {
  EXPECT_THAT(error_of(model_with(std::string(100000, '(') + "x")),
              HasSubstr("nested more than 200 deep"));
  std::string chain = "x";
  for (int i = 0; i < 1990; ++i) chain += "+x";
  EXPECT_EQ(simulate(model_with(chain), {})["Y"][0], 3 * 1991);
  EXPECT_THAT(error_of(model_with(chain + "+" + chain)),
              HasSubstr("chains more than 2000 operations"));
}

TEST(Expression, PrintsWithTheBracketsThatItNeeds) {
  for (const char* text :
       {"-(a + b)*c", "(-a)^2", "a - (b - c)", "a/(b*c)", "(a < b) == c", "!(a & b) | exp(-a^2)"}) {
    const auto source = source_of(text);
    EXPECT_EQ(to_string(parse_expression(text, {source, 0, source->text.size()})), text);
  }
}

}  // namespace
}  // namespace msmsim::test
