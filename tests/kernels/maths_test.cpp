// Measures each function against long double, and holds it to the error that its comment states.
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <random>

#include "kernels/evaluate.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

using Exact = long double;

template <class T>
class Maths : public testing::Test {
 protected:
  void SetUp() override {
    if (sizeof(Exact) == sizeof(T)) GTEST_SKIP() << "there is no more exact type to compare with";
  }

  static constexpr T kEpsilon = std::numeric_limits<T>::epsilon();
  static constexpr T kInf = std::numeric_limits<T>::infinity();

  // Sizes from the smallest number up, values that are even over three ranges, and those near 1.
  static std::vector<T> inputs() {
    std::mt19937_64 random(1);
    std::uniform_real_distribution<double> even(-1, 1);
    std::vector<T> all;
    for (int i = 0; i < 20000; ++i) {
      const double size = std::exp2(even(random) * (std::numeric_limits<T>::max_exponent - 1));
      const double small = std::exp2(-25 * (even(random) + 1));
      for (const double x : {size, -size, small, -small, 1 - small, 1 + small, even(random),
                             40 * even(random), 750 * even(random)}) {
        all.push_back(static_cast<T>(x));
      }
    }
    return all;
  }

  // In epsilons, relative to the larger of the result and `least`.
  static double worst_error(Op op, Exact (*exact)(Exact), Exact least = 0) {
    Exact worst = 0;
    for (const T x : inputs()) {
      const Exact truth = exact(x);
      if (!std::isnormal(static_cast<T>(truth))) continue;
      const Exact error = std::abs(evaluate<T>(op, x) - truth) / std::max(least, std::abs(truth));
      worst = std::isnan(error) ? kInf : std::max(worst, error);
    }
    return static_cast<double>(worst / kEpsilon);
  }
};

using Precisions = testing::Types<float, double>;
TYPED_TEST_SUITE(Maths, Precisions, );

Exact exact_qnorm(Exact p) {
  return p > 0 && p < 1 ? -std::sqrt(2.0L) * boost::math::erfc_inv(2 * p) : NAN;
}

Exact exact_logit(Exact p) { return p < 0.25L ? std::log(p / (1 - p)) : 2 * std::atanh(2 * p - 1); }

TYPED_TEST(Maths, ErrorsAreAsStated) {
  EXPECT_LT(this->worst_error(Op::exp, expl), 1);
  EXPECT_LT(this->worst_error(Op::expm1, expm1l), 3);
  EXPECT_LT(this->worst_error(Op::log, logl), 1);
  EXPECT_LT(this->worst_error(Op::log1p, log1pl), 2);
  EXPECT_LT(this->worst_error(Op::expit, [](Exact x) { return 1 / (1 + std::exp(-x)); }), 2);
  EXPECT_LT(this->worst_error(Op::logit, exact_logit), 3);
  EXPECT_LT(
      this->worst_error(Op::pnorm, [](Exact x) { return std::erfc(-x / std::sqrt(2.0L)) / 2; }), 5);
  EXPECT_LT(this->worst_error(Op::qnorm, exact_qnorm), 5);
  EXPECT_LT(
      this->worst_error(
          Op::log_gamma, [](Exact x) { return x > 1e-30L && x < 1e30L ? std::lgamma(x) : NAN; }, 1),
      100);
}

TYPED_TEST(Maths, SinesAndOtherLogarithmsAreAsStated) {
#ifdef __MINGW32__
  GTEST_SKIP() << "MinGW's own sine is too inexact to compare with";
#endif
  using T = TypeParam;
  static constexpr Exact kLimit = std::is_same_v<T, float> ? 0x1p20L : 0x1p45L;
  EXPECT_LT(this->worst_error(
                Op::sin, [](Exact x) { return std::abs(x) <= kLimit ? std::sin(x) : NAN; }, 1),
            2);
  EXPECT_LT(this->worst_error(
                Op::cos, [](Exact x) { return std::abs(x) <= kLimit ? std::cos(x) : NAN; }, 1),
            2);
  EXPECT_TRUE(std::isnan(evaluate<T>(Op::sin, 2 * kLimit)));
  EXPECT_LT(this->worst_error(Op::log2, log2l), 2);
  EXPECT_LT(this->worst_error(Op::log10, log10l), 2);
  for (int power = -10; power <= 10; ++power) {
    EXPECT_EQ(evaluate<T>(Op::log10, std::pow(10.0L, power)), power);
    EXPECT_EQ(evaluate<T>(Op::log2, std::ldexp(1, 6 * power)), 6 * power);
  }
}

TYPED_TEST(Maths, RoundingIsExact) {
  EXPECT_EQ(this->worst_error(Op::floor, floorl), 0);
  EXPECT_EQ(this->worst_error(Op::round, nearbyintl), 0);
  EXPECT_EQ(evaluate<TypeParam>(Op::round, 2.5), 2);
  EXPECT_EQ(evaluate<TypeParam>(Op::round, -3.5), -4);
  EXPECT_EQ(evaluate<TypeParam>(Op::floor, 0.75), 0);
}

TYPED_TEST(Maths, PowersAndRemaindersAreAsStated) {
  using T = TypeParam;
  std::mt19937_64 random(1);
  std::uniform_real_distribution<T> even(-10, 10);
  for (int i = 0; i < 20000; ++i) {
    const T x = even(random);
    const T y = even(random);
    const T whole = std::round(y);
    const T size = std::abs(x);
    ASSERT_NEAR(evaluate(Op::power, x, whole) / std::pow(Exact{x}, Exact{whole}), 1,
                (2 + std::abs(whole)) * this->kEpsilon);
    ASSERT_NEAR(evaluate(Op::power, size, y) / std::pow(Exact{size}, Exact{y}), 1,
                (2 + 2 * std::abs(y * std::log(size))) * this->kEpsilon);
    const T rest = std::fmod(x, y);
    ASSERT_EQ(evaluate(Op::mod, x, y), rest * y < 0 ? rest + y : rest);
  }
  EXPECT_EQ(evaluate<T>(Op::power, 3, 10), 59049);
  EXPECT_EQ(evaluate<T>(Op::power, -1, 101), -1);
  EXPECT_EQ(evaluate<T>(Op::power, 0, 0), 1);
  EXPECT_EQ(evaluate<T>(Op::power, 0, 1.5), 0);
}

TYPED_TEST(Maths, EndsOfRangesAreAsInR) {
  using T = TypeParam;
  constexpr T kInf = TestFixture::kInf;
  const std::tuple<Op, T, T> cases[] = {
      {Op::exp, 0, 1},       {Op::exp, -kInf, 0},   {Op::exp, 1000, kInf},  {Op::log, 0, -kInf},
      {Op::log, 1, 0},       {Op::log, kInf, kInf}, {Op::log1p, -1, -kInf}, {Op::expm1, -kInf, -1},
      {Op::expit, kInf, 1},  {Op::expit, -kInf, 0}, {Op::expit, 0, 0.5},    {Op::logit, 0, -kInf},
      {Op::logit, 1, kInf},  {Op::pnorm, -kInf, 0}, {Op::pnorm, kInf, 1},   {Op::pnorm, 0, 0.5},
      {Op::qnorm, 0, -kInf}, {Op::qnorm, 1, kInf},  {Op::qnorm, 0.5, 0}};
  for (const auto& [op, x, result] : cases) {
    EXPECT_EQ(evaluate(op, x), result) << static_cast<int>(op) << " " << x;
  }
  for (const Op op : {Op::log, Op::log1p, Op::sqrt, Op::logit, Op::qnorm}) {
    EXPECT_TRUE(std::isnan(evaluate<T>(op, -2)));
  }
  for (const Op op : {Op::logit, Op::qnorm}) EXPECT_TRUE(std::isnan(evaluate<T>(op, 1.5)));
  EXPECT_TRUE(std::isnan(evaluate<T>(Op::power, -2, 0.5)));
}

TYPED_TEST(Maths, NoOperationHidesANan) {
  using T = TypeParam;
  for (Op op = Op::copy; !is_draw(op); op = static_cast<Op>(static_cast<int>(op) + 1)) {
    const T other = op == Op::either ? 0 : 0.5;
    EXPECT_TRUE(std::isnan(evaluate<T>(op, NAN, other, other))) << static_cast<int>(op);
  }
  for (const Op op : {Op::less, Op::less_equal, Op::equal, Op::not_equal, Op::both, Op::min,
                      Op::max, Op::mod, Op::power}) {
    EXPECT_TRUE(std::isnan(evaluate<T>(op, 2, NAN))) << static_cast<int>(op);
  }
}

}  // namespace
}  // namespace msmsim::test
