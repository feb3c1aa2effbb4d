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

std::vector<Draw> draws() {
  return {{"normal(1, 2)", [](double x) { return normal_cdf((x - 1) / 2); }},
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
