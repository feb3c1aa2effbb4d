// What must hold for every valid model, tried on random ones.
#include <fmt/format.h>

#include <cmath>

#include "host/formula/interpret.hpp"
#include "tests/support/random_model.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

TEST(RandomFormulas, AreCompiledToWhatTheyMean) {
  std::size_t compared = 0;
  for (unsigned seed = 0; seed < 400; ++seed) {
    const RandomFormula formula =
        RandomModels(seed).formula({"b", "k", "X", "L", "lag(L)", "lag(A, 2)"}, 3);
    SCOPED_TRACE(formula.text);
    const Data data = simulate(without_failure(fmt::format(R"toml(
        visits = 4
        parameters.b = 0.7
        baseline.X = "normal(0, 1)"
        confounders = {{L = "normal(0, 1)", single = "{0}"}}
        treatments = {{A = "normal(0, 1)", double = "{0}"}})toml",
                                                           formula.text)),
                               {.n = 5, .seed = seed});
    const auto source = source_of(formula.text);
    const Expression parsed = parse_expression(source->text, {source, 0, source->text.size()});
    for (std::size_t row = 0; row < data.rows(); ++row) {
      const double k = data["visit"][row];
      const Bindings at{{"b", 0.7},
                        {"k", k},
                        {"X", data["X"][row]},
                        {"L", data["L"][row]},
                        {"lag(L)", k >= 1 ? data["L"][row - 1] : 0},
                        {"lag(A, 2)", k >= 2 ? data["A"][row - 2] : 0}};
      const double wanted = formula.value(at);
      if (std::isnan(wanted)) continue;
      const auto value_of = [&](const Expression& name) { return Column{at.at(to_string(name))}; };
      ASSERT_NEAR(data["double"][row], wanted, 1e-13 * (1 + std::abs(wanted)));
      ASSERT_NEAR(data["single"][row], wanted, 1e-5 * (1 + std::abs(wanted)));
      ASSERT_NEAR(interpret(parsed, 1, value_of)[0], wanted, 1e-13 * (1 + std::abs(wanted)));
      ++compared;
    }
  }
  EXPECT_GT(compared, 7500);
}

TEST(RandomModels, GiveTheSameBytesOnEveryInstructionSet) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const std::string model = RandomModels(seed).model();
    SCOPED_TRACE(model);
    const Request request{.n = 25, .seed = seed, .with = {"risk_quantile", "risk_score"}};
    const std::string wanted =
        csv_of(model, request, {.backend = Backend::cpu, .threads = 3, .batch = 4});
    for_each_instruction_set([&] { EXPECT_EQ(csv_of(model, request), wanted); });
  }
}

}  // namespace
}  // namespace msmsim::test
