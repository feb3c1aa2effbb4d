// The chance of failing at a risk quantile, against the copulas' textbook forms.
#include <cmath>

#include "host/compile/gaussian.hpp"
#include "host/sample/hazards/individual_link.hpp"
#include "kernels/lanes/scalar.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

constexpr CopulaFamily kArchimedean[] = {CopulaFamily::clayton, CopulaFamily::gumbel,
                                         CopulaFamily::frank};

// The derivative of C(a, g) in a.
long double textbook_chance(CopulaFamily family, long double theta, long double a, long double g) {
  if (family == CopulaFamily::clayton) {
    return std::pow(a, -theta - 1) *
           std::pow(std::pow(a, -theta) + std::pow(g, -theta) - 1, -1 / theta - 1);
  }
  if (family == CopulaFamily::gumbel) {
    const long double sum = std::pow(-std::log(a), theta) + std::pow(-std::log(g), theta);
    return std::exp(-std::pow(sum, 1 / theta)) * std::pow(sum, 1 / theta - 1) *
           std::pow(-std::log(a), theta - 1) / a;
  }
  const long double first = std::exp(-theta * a) * std::expm1(-theta * g);
  return first / (first + std::exp(-theta * g) * std::expm1(-theta * (1 - g)));
}

template <class T>
double shared_chance(CopulaFamily family, double theta, double g, double quantile) {
  const CopulaOf<T> copula{static_cast<T>(g), static_cast<T>(theta), 1, family};
  return scalar::failure_chance<T>(copula, std::min(quantile, 1 - quantile), quantile < 0.5).raw;
}

TEST(Copulas, HaveTheirStatedErrors) {
  for (const CopulaFamily family : kArchimedean) {
    double worst_single = 0, worst_double = 0;
    for (const double tau : {1e-4, 0.1, 0.5, 0.8, 0.95}) {
      const double theta = theta_of_tau(family, tau);
      for (const double g : {1e-7, 1e-3, 0.1, 0.5, 0.9, 0.999}) {
        for (double logit = -16; logit < 16; logit += 0.0625) {
          const double u = 1 / (1 + std::exp(-logit));
          const auto exact = static_cast<double>(textbook_chance(family, theta, 1.0L - u, g));
          if (exact < 1e-9) continue;
          worst_single = std::max(worst_single,
                                  std::abs(shared_chance<float>(family, theta, g, u) / exact - 1));
          worst_double = std::max(worst_double,
                                  std::abs(shared_chance<double>(family, theta, g, u) / exact - 1));
        }
      }
    }
    EXPECT_LT(worst_single, 1e-3) << static_cast<int>(family);
    EXPECT_LT(worst_double, 1e-9) << static_cast<int>(family);
  }
}

TEST(Copulas, RiseWithTheQuantileAndAverageToTheMeanChanceEvenAtTheLimits) {
  constexpr int kPoints = 20000;
  for (const CopulaFamily family : kArchimedean) {
    for (const double tau : {0.0, 0.3, 0.9, 1.0}) {
      for (const double g : {0.0, 0.01, 0.4, 0.97, 1.0}) {
        SCOPED_TRACE(testing::Message() << static_cast<int>(family) << " " << tau << " " << g);
        const double theta = theta_of_tau(family, tau);
        double last = 0, sum = 0;
        for (int i = 0; i < kPoints; ++i) {
          const double chance = shared_chance<float>(family, theta, g, (i + 0.5) / kPoints);
          ASSERT_TRUE(chance >= last * (1 - 2e-5) && chance <= 1) << i << " " << chance;
          sum += last = chance;
        }
        // A rising function's midpoint sum is off by one point's share at most.
        EXPECT_NEAR(sum / kPoints, g, 1.0 / kPoints);
        for (const double end : {0.0, 1.0}) {
          const double chance = shared_chance<float>(family, theta, g, end);
          EXPECT_TRUE(chance >= 0 && chance <= 1) << end;
          EXPECT_TRUE((g != 0 || chance < 1e-30) && (g != 1 || chance == 1))
              << end << " " << chance;
        }
      }
    }
  }
}

// Kendall's tau is 1 - 4 times the integral of the product of a copula's two derivatives.
TEST(Copulas, HaveTheTauThatTheyAreGiven) {
  constexpr int kPoints = 400;
  for (const CopulaFamily family :
       {CopulaFamily::gaussian, CopulaFamily::clayton, CopulaFamily::gumbel, CopulaFamily::frank}) {
    for (const double tau : {0.05, 0.12, 0.5, 0.8}) {
      const IndividualLink link({FailureLink::Kind::copula}, {.is_tau = false, .copula = family});
      const double rho = -std::sin(tau * std::numbers::pi / 2);
      double sum = 0;
      for (int i = 0; i < kPoints; ++i) {
        for (int j = 0; j < kPoints; ++j) {
          // The points crowd towards the corners, where the derivatives are steep.
          const double x = (i + 0.5) / kPoints, y = (j + 0.5) / kPoints;
          const double a = x * x * (3 - 2 * x), b = y * y * (3 - 2 * y);
          sum += 36 * x * (1 - x) * y * (1 - y) * link.chance({1 - a}, {b, rho}) *
                 link.chance({1 - b}, {a, rho});
        }
      }
      EXPECT_NEAR(1 - 4 * sum / (kPoints * kPoints), tau, 1e-4) << static_cast<int>(family);
      EXPECT_NEAR(rho_of_tau(-tau), rho, 1e-15);
    }
  }
  // From the Debye function, integrated to 30 digits.
  EXPECT_NEAR(frank_theta(0.5), 5.73628270702, 1e-9);
  EXPECT_NEAR(frank_theta(0.1), 0.9073675457765, 1e-8);
}

}  // namespace
}  // namespace msmsim::test
