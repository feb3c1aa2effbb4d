// Changes to the data that must change no estimate, on seeded random data.
#include <fmt/format.h>

#include <cmath>
#include <random>

#include "tests/support/analysis.hpp"

namespace msmsim::test {
namespace {

// Late entry, tied times and a confounded treatment. Every value has few bits, so that shifting it
// loses none. Rows end at the visits, which are 8 apart.
Frame random_panel(unsigned seed) {
  std::mt19937 random(seed);
  const auto below = [&](unsigned limit) { return static_cast<double>(random() % limit); };
  Frame data = Frame::with_names({"id", "visit", "tstart", "tstop", "event", "x", "z", "g", "A"});
  for (double id = 1; id <= 150; ++id) {
    const double g = below(3);
    const double entry = below(3) == 0 ? below(20) : 0;
    bool has_left = false;
    for (double visit = std::floor(entry / 8); visit < 6 && !has_left; ++visit) {
      const double x = (below(64) - 32) / 16;
      const double z = below(16) / 4;
      const double treated = below(8) < 2 + z ? 1 : 0;
      const double start = std::max(entry, 8 * visit);
      const bool fails = below(100) < 15 * std::exp(0.4 * x - 0.3 * treated);
      has_left = fails || below(20) == 0;
      const double length = 8 * visit + 8 - start;
      const double stop = start + (has_left ? 1 + below(static_cast<unsigned>(length)) : length);
      data.add_row({id, visit, start, stop, fails ? 1.0 : 0.0, x, z, g, treated});
    }
  }
  return data;
}

Frame estimates_of(const Frame& data, const std::string& family, const std::string& terms,
                   const std::string& confounder = "z") {
  const AnalysisPlan plan =
      plan_of(fmt::format("family = '{}'\nterms = '{}'\ndenominator = 'A ~ {}'\nbootstrap = 3",
                          family, terms, confounder));
  return fit_data(data, "data", plan, 1, 0).estimates;
}

// Of every method, for the terms at these places. The changed estimates are multiplied by `scale`.
void expect_same(const Frame& changed, const Frame& plain, const std::vector<std::size_t>& places,
                 double scale = 1) {
  for (const std::string method : {"naive", "sandwich", "bootstrap"}) {
    for (const char* column : {"estimate", "se"}) {
      const Column found = values_of(changed, column, method);
      const Column wanted = values_of(plain, column, method);
      for (const std::size_t place : places) {
        // A resample is fitted less precisely.
        EXPECT_NEAR(found.at(place) * scale, wanted.at(place), method == "bootstrap" ? 1e-4 : 1e-7)
            << method << " " << column << " " << place;
      }
    }
  }
}

TEST(Invariance, CoxIgnoresAShiftThatIsConstantInEachRiskSet) {
  for (unsigned seed = 1; seed <= 10; ++seed) {
    const Frame data = random_panel(seed);
    const Frame plain = estimates_of(data, "cox", "x + A + x:visit");
    for (const char* shift : {"40*visit", "-3000*visit^2", "1e9*mod(visit, 2)", "2e7"}) {
      SCOPED_TRACE(fmt::format("seed {}, shift {}", seed, shift));
      expect_same(
          estimates_of(data, "cox", fmt::format("I(x + {0}) + A + I(x + {0}):visit", shift)), plain,
          {0, 1, 2});
    }
  }
}

// One who is at risk throughout, with next to no risk, ties all the risk sets together.
TEST(Invariance, CoxSurvivesADriftThatNoCentringRemoves) {
  for (unsigned seed = 1; seed <= 10; ++seed) {
    Frame data = random_panel(seed);
    const AnalysisPlan plain = plan_of("family = 'cox'\nterms = 'x + A'");
    const Frame wanted = fit_data(data, "data", plain, 1, 0).estimates;
    ASSERT_GT(values_of(wanted, "estimate", "naive", "x")[0], 0.1);
    data.add_row({999.0, 0.0, 0.0, 48.0, 0.0, -5000.0, 0.0, 0.0, 0.0});
    for (const char* drift : {"30*visit", "600*visit", "-600*visit"}) {
      const AnalysisPlan plan =
          plan_of(fmt::format("family = 'cox'\nterms = 'I(x + {}) + A'", drift));
      const Frame found = fit_data(data, "data", plan, 1, 0).estimates;
      for (const char* column : {"estimate", "se"}) {
        EXPECT_THAT(found[column].values,
                    testing::Pointwise(testing::DoubleNear(1e-7), wanted[column].values))
            << seed << " " << drift;
      }
    }
  }
}

TEST(Invariance, AShiftOfACovariateChangesOnlyTheTermsThatAbsorbIt) {
  for (unsigned seed = 1; seed <= 5; ++seed) {
    const Frame data = random_panel(seed);
    for (const std::string family : {"logistic", "cloglog", "cox"}) {
      const std::size_t first = family == "cox" ? 0 : 1;
      const std::pair<const char*, std::vector<std::size_t>> cases[] = {
          {"{0} + A", {first, first + 1}},
          {"{0}*A", {first, first + 2}},
          {"{0}*factor(g)", {first, first + 3, first + 4}},
          {"{0} + factor(g) - 1", {0}}};
      for (const auto& [terms, places] : cases) {
        const Frame plain = estimates_of(data, family, fmt::format(fmt::runtime(terms), "x"));
        for (const char* shift : {"2000", "20200101", "-1.7e9"}) {
          SCOPED_TRACE(fmt::format("seed {}, {}, {}, shift {}", seed, family, terms, shift));
          const std::string shifted =
              fmt::format(fmt::runtime(terms), fmt::format("I(x + {})", shift));
          expect_same(estimates_of(data, family, shifted, fmt::format("I(z + {})", shift)), plain,
                      places);
        }
      }
      expect_same(estimates_of(data, family, "I(x + 2000) + I((x + 2000)^2)"),
                  estimates_of(data, family, "x + I(x^2)"), {first + 1});
    }
  }
}

TEST(Invariance, ARescalingRescalesItsOwnEstimate) {
  for (unsigned seed = 1; seed <= 5; ++seed) {
    const Frame data = random_panel(seed);
    for (const std::string family : {"logistic", "cloglog", "cox"}) {
      const std::size_t first = family == "cox" ? 0 : 1;
      const Frame plain = estimates_of(data, family, "x + A");
      for (const double scale : {1e-200, 3e-9, 7e12, 1e200}) {
        SCOPED_TRACE(fmt::format("seed {}, {}, scale {}", seed, family, scale));
        const Frame found = estimates_of(data, family, fmt::format("I({}*x) + A", scale),
                                         fmt::format("I({}*z)", scale));
        expect_same(found, plain, {first}, scale);
        expect_same(found, plain, {first + 1});
      }
    }
  }
}

TEST(Invariance, AFarOutlierThatAgreesWithTheRestIsNoSeparation) {
  for (unsigned seed = 1; seed <= 5; ++seed) {
    for (const std::string family : {"logistic", "cloglog", "cox"}) {
      Frame data = random_panel(seed);
      const AnalysisPlan plan = plan_of(fmt::format("family = '{}'\nterms = 'x + A'", family));
      const Frame wanted = fit_data(data, "data", plan, 1, 0).estimates;
      data.add_row({999.0, 0.0, 0.0, 8.0, 0.0, -1e7, 0.0, 0.0, 0.0});
      EXPECT_THAT(fit_data(data, "data", plan, 1, 0).estimates["estimate"].values,
                  testing::Pointwise(testing::DoubleNear(1e-7), wanted["estimate"].values))
          << seed << " " << family;
    }
  }
}

TEST(Invariance, ATermThatOnlyRoundingSetsApartIsStillSingular) {
  const Frame data = random_panel(1);
  for (const std::string family : {"logistic", "cox"}) {
    for (const char* terms :
         {"x + I(x/3 + 0.1)", "I(x/7 + 2e7) + I(x/7)", "x + I(x/3 + 2000 - x/3)"}) {
      EXPECT_THAT(estimates_of(data, family, terms)["estimate"].values,
                  testing::Each(testing::IsNan()))
          << family << " " << terms;
    }
  }
}

}  // namespace
}  // namespace msmsim::test
