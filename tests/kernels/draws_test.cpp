// Each draw against its distribution: as X, in double precision, and as B, in single.
#include <fmt/format.h>

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

struct Draw {
  std::string formula;
  std::function<double(double)> cdf;
  bool discrete = false;
};

std::ostream& operator<<(std::ostream& out, const Draw& draw) { return out << draw.formula; }

Draw gamma(double shape, double rate) {
  return {fmt::format("gamma({}, {})", shape, rate),
          [=](double x) { return boost::math::gamma_p(shape, rate * x); }};
}

Draw beta(double a, double b) {
  return {fmt::format("beta({}, {})", a, b), [=](double x) { return boost::math::ibeta(a, b, x); }};
}

Draw student_t(double df) {
  return {fmt::format("student_t({})", df), [=](double x) {
            const double tail = boost::math::ibeta(df / 2, 0.5, df / (df + x * x)) / 2;
            return x < 0 ? tail : 1 - tail;
          }};
}

Draw poisson(double mean) {
  return {fmt::format("poisson({})", mean),
          [=](double k) { return boost::math::gamma_q(k + 1, mean); }, true};
}

Draw negative_binomial(double mean, double size) {
  return {fmt::format("negative_binomial({}, {})", mean, size),
          [=](double k) { return boost::math::ibeta(size, k + 1, size / (size + mean)); }, true};
}

Draw binomial(double size, double p, const std::string& formula = "") {
  return {formula.empty() ? fmt::format("binomial({}, {})", size, p) : formula,
          [=](double k) { return k < size ? boost::math::ibetac(k + 1, size - k, p) : 1; }, true};
}

// `tail` is proportional to the smaller of the two, which keeps its digits.
Draw truncated(const std::string& formula, const std::function<long double(long double)>& tail,
               double lower, double upper) {
  return {formula, [=](double x) {
            const long double whole = tail(lower) - tail(upper);
            return static_cast<double>((tail(lower) - tail(x)) / whole);
          }};
}

Draw normal_within(double mean, double sd, double lower, double upper) {
  const long double sign = upper < mean ? -1 : 1;
  return truncated(
      fmt::format("normal({}, {}, lower = {}, upper = {})", mean, sd, lower, upper),
      [=](long double x) { return std::erfc(sign * (x - mean) / sd / std::sqrt(2.0L)); }, lower,
      upper);
}

Draw gamma_within(double shape, double rate, double lower, double upper) {
  const bool is_low = upper < shape / rate;
  return truncated(
      fmt::format("gamma({}, {}, lower = {}, upper = {})", shape, rate, lower, upper),
      [=](long double x) {
        const long double a = shape;
        return is_low ? boost::math::gamma_p(a, rate * x) : boost::math::gamma_q(a, rate * x);
      },
      lower, upper);
}

std::vector<Draw> draws() {
  return {
      {"normal(1, 2)", [](double x) { return normal_cdf((x - 1) / 2); }},
      {"uniform(-1, 3)", [](double x) { return (x + 1) / 4; }},
      {"exponential(2)", [](double x) { return -std::expm1(-2 * x); }},
      {"lognormal(0.5, 0.8)", [](double x) { return normal_cdf((std::log(x) - 0.5) / 0.8); }},
      {"categorical(1, 0, 2, 5, 0)",
       [](double k) {
         return Column{1, 1, 3, 8}.at(static_cast<std::size_t>(k)) / 8;
       },
       true},
      binomial(1, 0.3, "bernoulli(0.3)"),
      binomial(1, 1 / (1 + std::exp(2)), "bernoulli(expit(uniform(-2, -2)))"),
      gamma(0.2, 1),
      gamma(1, 3),
      gamma(4.5, 0.5),
      gamma(1000, 10),
      {"gamma(3, scale = 2)", gamma(3, 0.5).cdf},
      normal_within(1, 2, -1, 6),
      normal_within(0, 1, -0.01, 0.02),
      normal_within(0, 1, 0.3, 1.5),
      normal_within(0, 1, 35, 1e30),
      normal_within(30, 1, -1e30, 0),
      {"normal(0, 1, upper = 0)", [](double x) { return 2 * normal_cdf(x); }},
      {"normal(-1e6, 1, lower = 0)", [](double x) { return -std::expm1(-1e6 * x - x * x / 2); }},
      {"lognormal(0.5, 0.8, upper = 2)",
       [](double x) {
         return normal_cdf((std::log(x) - 0.5) / 0.8) / normal_cdf((std::log(2) - 0.5) / 0.8);
       }},
      {"lognormal(0, 0.5, lower = 1e4)",
       [](double x) { return normal_within(0, 0.5, std::log(1e4), 1e30).cdf(std::log(x)); }},
      {"exponential(2, lower = 400)", [](double x) { return -std::expm1(-2 * (x - 400)); }},
      {"exponential(upper = 3, 0.5)",
       [](double x) { return std::expm1(-0.5 * x) / std::expm1(-1.5); }},
      gamma_within(0.2, 1, 0, 2),
      gamma_within(0.01, 1, 1e-6, 30),
      gamma_within(4.5, 0.5, 3, 12),
      gamma_within(2, 3, 100, 1e30),
      gamma_within(50, 1, 0, 1),
      gamma_within(1e4, 10, 1030, 1e6),
      {"gamma(3, scale = 2, lower = -5)", gamma(3, 0.5).cdf},
      student_t(1),
      student_t(4.5),
      student_t(300),
      beta(0.3, 0.8),
      beta(2, 5),
      poisson(0.2),
      poisson(9.9),
      poisson(10),
      poisson(47.3),
      poisson(1e5),
      negative_binomial(2, 0.3),
      negative_binomial(40, 5),
      negative_binomial(3, 1e5),
      binomial(7, 0.4),
      binomial(19, 0.5),
      binomial(20, 0.5),
      binomial(100, 0.83),
      binomial(1e6, 4e-6),
      binomial(50000, 0.2)};
}

testing::AssertionResult follows(const Draw& draw, Column values) {
  if (!draw.discrete) {
    for (double& value : values) value = draw.cdf(value);
    return is_uniform(values);
  }
  const auto [least, most] = std::ranges::minmax(values);
  Column observed(static_cast<std::size_t>(most - least) + 1);
  for (const double value : values) {
    if (value != std::floor(value) || value < 0) {
      return testing::AssertionFailure() << value << " is no count";
    }
    ++observed[static_cast<std::size_t>(value - least)];
  }
  Column expected;
  for (double below = 0; expected.size() < observed.size();) {
    const double count = least + static_cast<double>(expected.size());
    const double upto = count == most ? 1 : draw.cdf(count);
    expected.push_back((upto - std::exchange(below, upto)) * static_cast<double>(values.size()));
  }
  return fits(observed, expected);
}

class Draws : public testing::TestWithParam<Draw> {};
INSTANTIATE_TEST_SUITE_P(Each, Draws, testing::ValuesIn(draws()));

TEST_P(Draws, FitsItsDistribution) {
  const Draw& draw = GetParam();
  const std::string model =
      fmt::format("visits = 1\nbaseline.X = '{0}'\nbackground.B = '{0}'", draw.formula);
  const Data data =
      simulate(without_failure(model), {.n = draw.discrete ? 1000000U : 200000U, .seed = 1});
  EXPECT_TRUE(follows(draw, data["X"]));
  EXPECT_TRUE(follows(draw, data["B"]));
}

// An individual's rank counts the matches below it, so it shows the distribution that they have.
TEST_P(Draws, MatchesHaveTheSameDistribution) {
  const Draw& draw = GetParam();
  constexpr double kSize = 50000;
  const std::string model = fmt::format(
      "visits = 1\nbackground.B = '{}'\noutcome = {{probability = 0, risk_score = 'B', rho = "
      "0}}\nmatches.size = {}",
      draw.formula, kSize);
  const Data data = simulate(model, {.n = 10, .seed = 1, .with = {"risk_quantile"}});
  const double tolerance = kStandardErrors * 0.5 / std::sqrt(kSize);
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double value = data["B"][row];
    const double below = !draw.discrete ? draw.cdf(value) : value > 0 ? draw.cdf(value - 1) : 0;
    EXPECT_GT(data["risk_quantile"][row], below - tolerance);
    EXPECT_LT(data["risk_quantile"][row], draw.cdf(value) + tolerance);
  }
}

TEST(DegenerateDraws, GiveTheirOneValue) {
  const std::pair<const char*, double> cases[] = {{"bernoulli(0)", 0},
                                                  {"bernoulli(1)", 1},
                                                  {"normal(3, 0)", 3},
                                                  {"uniform(2, 2)", 2},
                                                  {"normal(0, 1, lower = 3, upper = 3)", 3},
                                                  {"gamma(2, 3, lower = 0.7, upper = 0.7)", 0.7},
                                                  {"exponential(2, lower = 5, upper = 5)", 5},
                                                  {"poisson(0)", 0},
                                                  {"binomial(0, 0.5)", 0},
                                                  {"binomial(9, 1)", 9},
                                                  {"binomial(9, 0)", 0},
                                                  {"categorical(0, 3, 0)", 1},
                                                  {"min(exponential(0), 5)", 5},
                                                  {"bernoulli(expit(normal(1000, 1)))", 1},
                                                  {"bernoulli(expit(normal(-1000, 1)))", 0}};
  for (const auto& [formula, value] : cases) {
    const std::string model =
        fmt::format("visits = 1\nbaseline.X = '{0}'\nbackground.B = '{0}'", formula);
    const Data data = simulate(without_failure(model), {.n = 5000});
    EXPECT_THAT(data["X"], testing::Each(value)) << formula;
    EXPECT_THAT(data["B"], testing::Each(value)) << formula;
  }
}

TEST(TruncatedDraws, NameWhatIsInvalid) {
  const std::pair<const char*, const char*> cases[] = {
      {"normal(0, 1, lower = 2, upper = 1)",
       "lower must be no more than upper, but they are 2 and 1"},
      {"lognormal(0, 1, upper = -1)", "they are 0 and -1"},
      {"normal(0, 0, lower = 1)", "must be positive, but is 0"},
      {"gamma(-1, 1, lower = 1)", "must be positive, but is -1"},
      {"exponential(0, upper = 1)", "must be positive, but is 0"},
      {"normal(0, 1, lower = log(-1))", "this gives NaN"},
      {"poisson(3, upper = 5)", "poisson() takes no upper"},
      {"normal(0, 1, lower = 0, lower = 1)", "lower is given twice"},
      {"normal(0, 1, 0, 5)", "takes 2 arguments, not 4"}};
  for (const auto& [formula, cause] : cases) {
    for (const char* table : {"baseline", "background"}) {
      EXPECT_THAT(error_of(without_failure(fmt::format("visits = 1\n{}.V = '{}'", table, formula))),
                  HasSubstr(cause));
    }
  }
}

TEST(TruncatedDraws, HaveTheirDensityAsThePropensity) {
  for (const Draw& draw : draws()) {
    if (draw.formula.find("er = ") == std::string::npos || draw.formula.starts_with("gamma"))
      continue;
    const Data data =
        simulate(without_failure(fmt::format("visits = 1\ntreatments.A = '{}'", draw.formula)),
                 {.n = 20, .with = {"propensity"}});
    for (std::size_t row = 0; row < data.rows(); ++row) {
      const double density = data["propensity"][row];
      const double step = 1e-6 / density;
      const double x = data["A"][row];
      EXPECT_NEAR((draw.cdf(x + step) - draw.cdf(x - step)) / (2 * step * density), 1, 1e-5)
          << draw;
    }
  }
}

TEST(TruncatedDraws, KeepALimitThatIsTheNaturalValue) {
  const std::string model = without_failure("visits = 1\ntreatments.A = 'normal(0, 1)'");
  const Data natural = simulate(model, {.n = 200});
  const Data forced =
      simulate(model, {.n = 200, .overrides = {.regime = {"A = normal(0, 1, upper = A)"}}});
  EXPECT_THAT(forced["A"], testing::Pointwise(testing::Le(), natural["A"]));
}

TEST(Blocks, HaveEachOrderAsOftenAsTheOthers) {
  const Data data =
      simulate(without_failure(
                   "visits = 1\nbaseline = {U = 'blocked(0, 1, 2, 3)', V = 'blocked(0, 1, 2, 3)'}"),
               {.n = 120000, .seed = 1, .replicates = 2});
  const Column& u = data["U"];
  std::map<Column, double> orders;
  Tally same_variable, same_replicate;
  for (std::size_t first = 0; first < 120000; first += 4) {
    ++orders[Column(&u[first], &u[first] + 4)];
    same_variable.add(u[first] == data["V"][first], 0.25);
    same_replicate.add(u[first] == u[first + 120000], 0.25);
  }
  Column observed;
  for (const auto& [order, count] : orders) {
    EXPECT_THAT(order, testing::UnorderedElementsAre(0, 1, 2, 3));
    observed.push_back(count);
  }
  ASSERT_EQ(observed.size(), 24);
  EXPECT_TRUE(fits(observed, Column(24, 30000.0 / 24)));
  EXPECT_TRUE(agrees(same_variable));
  EXPECT_TRUE(agrees(same_replicate));
}

TEST(Blocks, DependOnlyOnTheSeedTheReplicateAndTheId) {
  std::string values = "0";
  for (int value = 1; value < 37; ++value) values += fmt::format(", {}", value);
  const std::string model = without_failure(fmt::format(
      "visits = 2\ntreatments.A = {{first = 'blocked({})', value = 'lag(A)'}}", values));
  const Request request{.n = 100, .seed = 3, .with = {"propensity"}};
  const Data data = simulate(model, request);
  EXPECT_THAT(Column(&data["propensity"][0], &data["propensity"][2]), ElementsAre(1.0 / 37, 1));
  for_each_instruction_set([&] {
    EXPECT_EQ(simulate(model, request, {.backend = Backend::cpu, .batch = 7})["A"], data["A"]);
  });
  EXPECT_EQ(simulate(model, {.n = 40, .seed = 3})["A"], Column(&data["A"][0], &data["A"][80]));
  EXPECT_EQ(simulate(model, {.n = 100, .seed = 3, .shard = Shard{2, 2}})["A"],
            Column(data["A"].begin() + 100, data["A"].end()));
}

TEST(Blocks, AreRefusedElsewhere) {
  for (const char* line :
       {"background.B = 'blocked(0, 1)'", "treatments.A = 'blocked(0, 1)'",
        "confounders.L = {first = 'blocked(0, 1)', value = 0}",
        "censoring.probability = '0.1*blocked(0, 1)'", "observation.end = 'blocked(1, 2)'"}) {
    EXPECT_THAT(error_of(without_failure(std::string("visits = 2\n") + line)),
                HasSubstr("blocked() is for a baseline variable, or a treatment's first"));
  }
  EXPECT_THAT(error_of(without_failure("visits = 1\nbaseline = {U = 1, V = 'blocked(0, U)'}")),
              HasSubstr("numbers and parameters only"));
}

TEST(DrawAddresses, AreIndependent) {
  const Data data = simulate(without_failure(R"toml(visits = 2
    confounders = {U = "normal(0, 1)", V = "normal(0, 1)", twice = "normal(0, 1)*normal(0, 1)"})toml"),
                             {.n = 50000, .seed = 1, .replicates = 2, .shape = Shape::wide_format});
  Mean variables, visits, draws, neighbours, replicates;
  const Column& u = data["U_0"];
  for (std::size_t i = 0; i < 50000; ++i) {
    variables.add(u[i] * data["V_0"][i]);
    visits.add(u[i] * data["U_1"][i]);
    draws.add(data["twice_0"][i]);
    neighbours.add(u[i] * u[i + 1]);
    replicates.add(u[i] * u[i + 50000]);
  }
  for (const Mean& product : {variables, visits, draws, neighbours, replicates}) {
    EXPECT_TRUE(agrees(product, 0));
  }
}

}  // namespace
}  // namespace msmsim::test
