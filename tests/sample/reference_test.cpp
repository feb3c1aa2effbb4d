// The product against the plain transcription of the paper, in distribution.
#include <fmt/format.h>

#include "tests/reference/paper.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

// Each mean has one value at most from an individual, so its values are independent.
struct Features {
  std::map<std::string, Mean> means;

  void add_visit(std::size_t k, const reference::Visit& visit, bool fails) {
    const auto add = [&](const char* name, double value) {
      means[fmt::format("{} at {}", name, k)].add(value);
    };
    add("failure", fails ? 1 : 0);
    add("L1", visit.l1);
    add("A", visit.a);
    add("quantile", visit.quantile);
    // These show whether the matches are distributed as they should be.
    add("quantile given high L1", visit.l1 > 0.5 ? visit.quantile - 0.7 : 0);
    add("quantile given L2", visit.l2 != 0 ? visit.quantile - 0.6 : 0);
    if (fails) {
      means["L1 of the failed"].add(visit.l1), means["quantile of the failed"].add(visit.quantile);
    }
  }
};

constexpr std::uint32_t kIndividuals = 30000;

Features of_reference(const reference::Settings& settings) {
  Features features;
  std::mt19937_64 random(1);
  for (std::uint32_t i = 0; i < kIndividuals; ++i) {
    const reference::Individual one = reference::simulate(settings, random);
    for (std::size_t k = 0; k < one.visits.size(); ++k) {
      features.add_visit(k, one.visits[k], one.failed && k + 1 == one.visits.size());
    }
    if (one.failed) {
      features.means["time within the interval"].add(one.time -
                                                     static_cast<double>(one.visits.size()));
    }
    features.means["restarts"].add(one.restarted ? 1 : 0);
  }
  return features;
}

Features of_product(const reference::Settings& settings) {
  std::string model = example("logistic") +
                      fmt::format("[matches]\nsize = {}\nrestart_size = {}\nrestart_below = {}\n",
                                  settings.size, settings.restart_size, settings.restart_below) +
                      fmt::format("replace = {}\nindividual_donates = {}", settings.replace,
                                  settings.individual_donates);
  if (settings.binary_score) model = replaced(model, "0.3*B1 + 0.5*B2 + L1 + L2", "L2");
  if (settings.continuous) model = replaced(model, "probability = \"expit", "hazard = \"exp");
  const Data data = simulate(
      model,
      {.n = kIndividuals,
       .seed = 1,
       .overrides = {{fmt::format("b0={}", settings.b0), fmt::format("rho={}", settings.rho)}},
       .with = {"risk_quantile"}});
  Features features;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const bool fails = data["event"][row] != 0;
    features.add_visit(
        static_cast<std::size_t>(data["visit"][row]),
        {data["L1"][row], data["L2"][row], data["A"][row], data["risk_quantile"][row]}, fails);
    if (fails) {
      features.means["time within the interval"].add(data["tstop"][row] - data["tstart"][row] - 1);
    }
  }
  const auto restarts = static_cast<double>(data.counts.restarts);
  features.means["restarts"] = {kIndividuals, restarts, restarts};
  return features;
}

void expect_same_distribution(const reference::Settings& settings) {
  const Features product = of_product(settings);
  for (const auto& [name, mean] : of_reference(settings).means) {
    EXPECT_TRUE(agrees(product.means.at(name), mean)) << name;
  }
}

TEST(Reference, WithReplacement) {
  expect_same_distribution({.b0 = -2, .size = 40, .restart_size = 80});
}

TEST(Reference, WithFrequentRestarts) {
  expect_same_distribution({.b0 = -1.2, .size = 8, .restart_size = 50, .restart_below = 0.5});
}

TEST(Reference, WithTheIndividualAsADonor) {
  expect_same_distribution({.b0 = -1.2,
                            .size = 8,
                            .restart_size = 20,
                            .restart_below = 0.3,
                            .individual_donates = true});
}

TEST(Reference, WithoutReplacement) {
  expect_same_distribution({.b0 = -1.5, .size = 35, .replace = false});
}

TEST(Reference, WithABinaryScore) {
  expect_same_distribution({.b0 = -1.5, .size = 20, .restart_size = 40, .binary_score = true});
}

TEST(Reference, WithContinuousTimes) {
  expect_same_distribution(
      {.b0 = -1.5, .rho = -0.5, .size = 20, .restart_size = 40, .continuous = true});
}

}  // namespace
}  // namespace msmsim::test
