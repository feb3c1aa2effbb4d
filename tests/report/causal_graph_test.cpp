#include "host/report/model/causal_graph.hpp"

#include <fmt/format.h>

#include "host/model/scenario.hpp"
#include "host/report/diagram.hpp"
#include "tests/support/random_model.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {
namespace {

using testing::IsEmpty;
using testing::UnorderedElementsAre;

CausalGraph graph_of(const std::string& text, const Regime& regime = {}) {
  return causal_graph_of(check(under_scenario(model_of(text), {.regime = regime})));
}

// As in "L1", with a ~ before one that acts through the risk quantile.
std::vector<std::string> causes_of(const std::string& effect, const CausalGraph& graph) {
  const auto label = [&](std::size_t index) {
    const CausalNode& node = graph.nodes[index];
    return node.changes() ? fmt::format("{}{}", node.name, node.visit) : node.name;
  };
  std::vector<std::string> causes;
  for (const auto& [ends, kind] : graph.arrows) {
    if (label(ends.second) != effect) continue;
    causes.push_back((kind == ArrowKind::through_quantile ? "~" : "") + label(ends.first));
  }
  return causes;
}

constexpr const char* kGraphModel = R"toml(
    visits = 4
    baseline = {X = "normal(0, 1)", Z = "normal(0, 1)", W = "normal(0, 1)"}
    background.B = {value = "normal(X, 1)", observed = false}
    confounders.L = {first = "normal(B, 1)", value = "normal(lag(L) - lag(A) + lag(L, 2), 1)"}
    treatments.A = "bernoulli(expit(L + Z + lag(A)))"
    outcome = {hazard = "0.1*exp(-A)", risk_score = "L", rho = -0.5}
    censoring.probability = "expit(W + lag(L))"
)toml";

TEST(CausalGraphs, ShowTimingOnlyWhereItMatters) {
  const std::string model = R"toml(
      end = 4
      changes = {confounders = 1, treatments = "exp(L)"}
      confounders.L = "normal(0, 1)"
      treatments = {A = "bernoulli(0.5)", D = "2*A"}
      after_treatment.W = "L + D"
      outcome = {hazard = "exp(-D)", risk_score = "W", rho = -0.5})toml";
  EXPECT_THAT(causes_of("D1", graph_of(model, {"A=1"})), ElementsAre("A1"));
  EXPECT_THAT(causes_of("D1", graph_of(model, {"A=1", "D=lag(A)"})), ElementsAre("L0", "A0", "D0"));
  EXPECT_THAT(causes_of("W1", graph_of(model)), ElementsAre("L1", "D1"));
}

TEST(CausalGraphs, HaveAnArrowForEachUse) {
  const CausalGraph graph = graph_of(kGraphModel);
  EXPECT_THAT(causes_of("L0", graph), ElementsAre("B"));
  EXPECT_THAT(causes_of("L1", graph), ElementsAre("L0", "A0"));
  EXPECT_THAT(causes_of("A0", graph), ElementsAre("Z", "L0"));
  EXPECT_THAT(causes_of("A1", graph), ElementsAre("Z", "A0", "L1"));
  EXPECT_THAT(causes_of("censoring0", graph), ElementsAre("W"));
  EXPECT_THAT(causes_of("censoring1", graph), ElementsAre("W", "L0", "censoring0"));
  EXPECT_THAT(graph.long_lags, ElementsAre("L"));
  EXPECT_THAT(causes_of("A1", graph_of(kGraphModel, {"A = 1"})), IsEmpty());
  EXPECT_THAT(to_dagitty(graph),
              AllOf(HasSubstr("\"B\" [latent]\n"), HasSubstr("\"A[1]\" -> \"failure 2\"\n")));
}

// Z acts only on the treatment, which the matches share, and W only on censoring, which they lack.
TEST(CausalGraphs, ShowWhatActsThroughTheRiskQuantile) {
  EXPECT_THAT(causes_of("failure1", graph_of(kGraphModel)),
              UnorderedElementsAre("~X", "~A0", "failure0", "L1", "A1"));
  const std::string competing = std::string(kGraphModel) + "competing.probability = 'expit(W + L)'";
  EXPECT_THAT(causes_of("failure1", graph_of(competing)),
              UnorderedElementsAre("~X", "~W", "~A0", "failure0", "L1", "A1"));
  EXPECT_THAT(
      causes_of("failure1", graph_of(replaced(competing, "rho", "estimand = 'direct', rho"))),
      UnorderedElementsAre("~X", "~A0", "failure0", "L1", "A1"));
  EXPECT_THAT(causes_of("failure1", graph_of(replaced(kGraphModel, "risk_score", "risk_quantile"))),
              UnorderedElementsAre("failure0", "L1", "A1"));
}

TEST(CausalGraphs, JoinTheColumnsOfARow) {
  const CausalGraph graph = graph_of(replaced(example("plasmode"), "0.2*sex + ", ""));
  EXPECT_THAT(causes_of("age", graph), ElementsAre("row of data"));
  EXPECT_THAT(causes_of("failure0", graph),
              UnorderedElementsAre("~sex", "stage", "age", "bmi", "L0", "A0"));
}

TEST(CausalGraphs, FollowTheRatesOfContinuousTime) {
  const CausalGraph graph = graph_of(example("continuous"));
  EXPECT_THAT(causes_of("L1", graph), ElementsAre("L0", "A0"));
  EXPECT_THAT(causes_of("A1", graph), ElementsAre("L0", "A0"));
  EXPECT_THAT(causes_of("A1", graph_of(example("continuous"), {"A = t >= 5"})), IsEmpty());
}

TEST(CausalGraphs, CanBeGroupedByRole) {
  const CausalGraph graph = grouped_by_role(graph_of(example("logistic")));
  EXPECT_EQ(graph.nodes.size(), 8);
  EXPECT_THAT(causes_of("L1", graph), ElementsAre("B", "L0", "A0"));
  EXPECT_THAT(causes_of("failure1", graph), ElementsAre("X", "B", "~A0", "failure0", "L1", "A1"));
}

TEST(CausalGraphs, OfRandomModelsAreOrderedAndDrawn) {
  for (unsigned seed = 0; seed < 5; ++seed) {
    const CausalGraph graph = graph_of(RandomModels(seed).model());
    for (const auto& [ends, kind] : graph.arrows) EXPECT_LT(ends.first, ends.second);
    EXPECT_THAT(to_svg(graph), AllOf(HasSubstr("failure"), testing::Not(HasSubstr("nan"))));
  }
}

}  // namespace
}  // namespace msmsim::test
