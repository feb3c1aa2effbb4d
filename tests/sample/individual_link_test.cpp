// Every source of risk quantiles yields each individual's chance of failing, under every link.
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

constexpr const char* kLinkedModel = R"toml(
visits = 3
confounders.L = "bernoulli(0.3 + 0.3*lag(L))"
treatments.A = "bernoulli(0.3 + 0.3*L)"
[outcome]
probability = "0.2 - 0.1*A"
)toml";

// Among those with a low chance and with a high one, the failures are the sum of their chances. The
// MSM's own chance would be no such thing for the same people.
void expect_calibrated(const std::string& text, Overrides overrides) {
  SCOPED_TRACE(text);
  const Dataset dataset =
      dataset_of(text, {.n = 20'000, .seed = 1, .overrides = std::move(overrides)});
  struct Sums {
    double excess = 0, variance = 0, excess_over_msm = 0;
  };
  Sums low, high;
  dataset.simulation().inspect(
      [&](Sampler& batch) -> Delivery {
        std::vector<std::array<double, 3>> rows;
        for (std::size_t i = 0; i < batch.exits().size(); ++i) {
          const Exit& exit = batch.exits()[i];
          for (std::uint32_t visit = 0; visit < exit.visits; ++visit) {
            rows.push_back({exit.event && visit + 1 == exit.visits ? 1.0 : 0.0,
                            batch.failure_chance(i, visit),
                            batch.follow_up().stakes(i, visit).probability});
          }
        }
        return [&, rows] {
          for (const auto& [event, chance, msm] : rows) {
            Sums& sums = chance > msm ? high : low;
            sums.excess += event - chance;
            sums.variance += chance * (1 - chance);
            sums.excess_over_msm += event - msm;
          }
        };
      },
      {});
  for (const Sums& sums : {low, high}) {
    EXPECT_LT(std::abs(sums.excess), 4.5 * std::sqrt(sums.variance));
    EXPECT_GT(std::abs(sums.excess_over_msm), 9 * std::sqrt(sums.variance));
  }
}

TEST(FailureChances, AreCalibratedForEverySourceAndLink) {
  const std::string model = kLinkedModel;
  for (const char* link :
       {"rho = -0.7", "tau = -0.5\ncopula = 'clayton'", "odds_ratios = [6]",
        "rho = -0.7\nestimand = 'subdistribution'\n[competing]\nprobability = '0.1 + 0.1*L'"}) {
    const std::string text = model + "risk_score = 'L'\n" + link;
    expect_calibrated(text, {.matches = 200});
    expect_calibrated(text, {.matches = 100'000, .method = Method::table});
    expect_calibrated(text, {.method = Method::shared, .shared_size = 1'000'000});
  }
  expect_calibrated(model + "risk_quantile = 'uniform(0, 1)'\nrho = -0.7", {});
}

}  // namespace
}  // namespace msmsim::test
