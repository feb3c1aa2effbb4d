// The exact risks of binary.toml come from enumerating its histories, and those of frailty.toml
// from an integral over its score. docs/validation.md lists them.
#include <array>
#include <cmath>
#include <numeric>

#include "host/base/notices.hpp"
#include "host/model/scenario.hpp"
#include "host/tasks/truth/effects.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

std::string predicting(const std::string& model, const std::string& keys,
                       const std::string& name = "risk") {
  return model + "\n[predictions." + name + "]\n" + keys + "\n";
}

Data predict(const std::string& model, const std::string& keys, std::uint32_t n,
             const Overrides& overrides = {}) {
  return simulate(predicting(model, keys),
                  {.n = n, .seed = 1, .overrides = overrides, .with = {"risk"}});
}

Mean first_predictions(const Data& data) {
  Mean mean;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    if (data["visit"][row] == 0) mean.add(data["risk"][row]);
  }
  return mean;
}

// The risk of frailty.toml by time 3, from this visit on, for the treatments of all three.
class Frailty {
 public:
  explicit Frailty(std::array<double, 3> treatments) {
    Column density(kPoints);
    for (int j = 0; j < kPoints; ++j) density[j] = std::exp(-score_at(j) * score_at(j) / 2);
    for (int visit = 0; visit < 3; ++visit) {
      const double total = std::accumulate(density.begin(), density.end(), 0.0);
      const double level = normal_quantile(1 / (1 + std::exp(1.5 + treatments[visit])));
      double below = 0;
      for (double& own : density) {
        const double quantile = std::clamp((below + own / 2) / total, 1e-15, 1 - 1e-15);
        below += own;
        chances_[visit].push_back(
            normal_cdf((level + 0.7 * normal_quantile(quantile)) / std::sqrt(0.51)));
        own *= 1 - chances_[visit].back();
      }
    }
  }

  double risk(double score, int from) const {
    const auto j = static_cast<std::size_t>(std::lround((score + 6) / 12 * (kPoints - 1)));
    double survival = 1;
    for (int visit = from; visit < 3; ++visit) survival *= 1 - chances_[visit].at(j);
    return 1 - survival;
  }

 private:
  static constexpr int kPoints = 24001;
  static double score_at(int j) { return -6 + 12.0 * j / (kPoints - 1); }
  std::array<Column, 3> chances_;
};

TEST(Predictions, AreTheExactRisksOfAConditionalOutcome) {
  const double exact[3][2] = {{0.256798, 0.449881}, {0.164165, 0.369361}, {0.069138, 0.249740}};
  const Data data = predict(test_model("binary"), "do = 'A=1'\ntime = 3", 4000);
  Mean errors[2];
  Mean squares;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const auto visit = static_cast<int>(data["visit"][row]);
    const double error = data["risk"][row] - exact[visit][static_cast<int>(data["L"][row])];
    squares.add(error * error);
    if (visit < 2) {
      errors[visit].add(error);
    } else {
      ASSERT_NEAR(error, 0, 1e-6);
    }
  }
  for (const Mean& error : errors) EXPECT_TRUE(agrees(error, 0));
  EXPECT_LT(std::sqrt(squares.value()), 0.01);
  const PredictionNoise noise = data.counts.predictions.at(0);
  EXPECT_EQ(noise.rows, data.rows());
  // The stated mean square is a mean of as many squares, and so has about the same error.
  EXPECT_NEAR(noise.squares / noise.rows, squares.value(),
              kStandardErrors * std::sqrt(2 * squares.variance()));
}

TEST(Predictions, AreTheExactRisksOfAFrailtyWhateverWasReceived) {
  const Frailty after[2][2] = {{Frailty({0, 0, 1}), Frailty({0, 1, 1})},
                               {Frailty({1, 0, 1}), Frailty({1, 1, 1})}};
  ASSERT_NEAR(after[1][1].risk(1, 0), 0.49917, 1e-4);
  ASSERT_NEAR(after[0][1].risk(1, 1), 0.51321, 1e-4);
  const Data data = predict(test_model("frailty"), "do = 'A=1'\ntime = 3", 4000);
  Mean errors[3];
  Mean squares;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const auto visit = static_cast<int>(data["visit"][row]);
    const auto received = [&](int k) {
      return k < visit ? static_cast<int>(data["A"][row - visit + k]) : 1;
    };
    const double error =
        data["risk"][row] - after[received(0)][received(1)].risk(data["B"][row], visit);
    errors[visit].add(error);
    squares.add(error * error);
  }
  for (const Mean& error : errors) EXPECT_TRUE(agrees(error, 0));
  EXPECT_LT(std::sqrt(squares.value()), 0.02);
}

struct Foreseen {
  std::string name, model, regime;
  double time;
  Overrides overrides = {};
};

std::vector<Foreseen> foreseen_cases() {
  const std::string ranked = R"toml(visits = 4
    baseline.X = "bernoulli(0.4)"
    background.B = "normal(X, 1)"
    confounders.L = "normal(0.5*lag(L) + 0.3*lag(L, 2) - lag(A) + 0.3*B, 1)"
    treatments.A = "bernoulli(expit(L))"
    after_treatment.W = "normal(L - A, 0.5)"
    outcome = {probability = "expit(-1.5 - A + 0.5*lag(A) + X)", risk_score = "W + B", rho = -0.8}
    censoring.probability = "expit(-2 + L)")toml";
  const std::string hazard = replaced(ranked, "probability = \"expit(-1.5 - A + 0.5*lag(A) + X)\"",
                                      "hazard = \"0.1*t*exp(X - A)\"");
  const std::string competing = ranked + "\ncompeting.probability = \"expit(-2.5 + L)\"";
  const auto estimand = [&](const std::string& name) {
    return replaced(competing, "rho =", "estimand = '" + name + "', rho =");
  };
  const std::string conditional = replaced(
      ranked,
      "{probability = \"expit(-1.5 - A + 0.5*lag(A) + X)\", risk_score = \"W + B\", rho = -0.8}",
      "{conditional_hazard = \"0.1*exp(0.2*t + 0.5*W)\"}");
  const Overrides matches{.matches = 1000};
  const Overrides table{.matches = 200'000, .method = Method::table};
  return {{"static", ranked, "A=k >= 1", 3, matches},
          {"alone", ranked, "A=L > 0", 4, {.matches = 1}},
          {"hazard", hazard, "A=1", 2.6, matches},
          {"clayton", replaced(hazard, "rho = -0.8", "copula = 'clayton', tau = -0.5"), "A=0", 3.5,
           matches},
          {"odds",
           replaced(hazard, "\"W + B\", rho = -0.8", "\"(W > 0) + (B > 0)\", odds_ratios = [3, 9]"),
           "A=0", 2.5, matches},
          {"tied", replaced(ranked, "\"W + B\"", "\"B > 0\""), "A=1", 4, matches},
          {"competing", competing, "A=0", 4, matches},
          {"subdistribution", replaced(estimand("subdistribution"), "-1.5 - A", "-3 - A"), "A=0", 3,
           matches},
          {"direct", estimand("direct"), "A=0", 4, matches},
          {"conditional", conditional + "\ncompeting.hazard = \"0.2*exp(0.3*L)\"", "A=L > 0", 3.3},
          {"known", example("known-quantile"), "A=1", 2},
          {"plasmode", example("plasmode"), "A=1", 2, matches},
          {"dynamic table", ranked, "A=L > 0", 4, table},
          {"natural table", competing, "A=A", 3, table},
          {"dynamic shared",
           replaced(hazard, "bernoulli(0.4)", "uniform(0, 1)"),
           "A=lag(W) > 0",
           2.5,
           {.method = Method::shared, .shared_size = 4'000'000}}};
}

// Under the regime itself, and without censoring, the data are what the predictions foresee.
TEST(Predictions, ForeseeWhatHappensUnderTheirRegime) {
  for (Foreseen one : foreseen_cases()) {
    SCOPED_TRACE(one.name);
    const std::string keys =
        "branches = 20\ndo = '" + one.regime + "'\ntime = " + std::to_string(one.time);
    const Data natural = predict(one.model, keys + "\nat = 'k == 0'", 4000, one.overrides);
    const Effects truth = find_effects(
        model_of(one.model), {.scenario = Overrides{.regime = {one.regime},
                                                    .matches = one.overrides.matches,
                                                    .method = one.overrides.method,
                                                    .shared_size = one.overrides.shared_size},
                              .times = {one.time},
                              .n = 20'000,
                              .seed = 2,
                              .resources = kCpu});
    const Mean first = first_predictions(natural);
    const double error = truth.curves["mcse"].values[1];
    EXPECT_NEAR(first.value(), truth.curves["value"].values[1],
                kStandardErrors * std::sqrt(first.variance() + error * error));

    one.overrides.regime = {one.regime};
    SimulateRequest request{
        .n = 5000, .seed = 3, .scenario = one.overrides, .with = {"risk"}, .resources = kCpu};
    const Dataset forced(without_censoring(model_of(predicting(one.model, keys))), request);
    Frame data = Frame::with_schema(forced.schema());
    forced.collect(forced.simulation().range(), forced.simulation().threads(), data);
    // By visit, and by the sign of the confounder.
    std::map<std::pair<int, bool>, Mean> residuals;
    const Column& risks = data["risk"].values;
    for (std::size_t row = data.rows(), last = 0; row-- > 0;) {
      if (row + 1 == data.rows() || data["id"].values[row] != data["id"].values[row + 1])
        last = row;
      ASSERT_EQ(std::isnan(risks[row]), data["tstart"].values[row] >= one.time);
      if (std::isnan(risks[row])) continue;
      const bool fails = data["event"].values[last] == 1 && data["tstop"].values[last] <= one.time;
      const auto visit = static_cast<int>(data["visit"].values[row]);
      residuals[{visit,
                 data[one.name == "known" || one.name == "plasmode" ? "id" : "L"].values[row] > 0}]
          .add((fails ? 1 : 0) - risks[row]);
    }
    for (const auto& [group, residual] : residuals)
      EXPECT_TRUE(agrees(residual, 0)) << group.first << ", " << group.second;
  }
}

TEST(Predictions, ChangeNoOtherColumnAndDependOnNothingButTheSeed) {
  for (const Foreseen& one : foreseen_cases()) {
    if (one.name != "static" && one.name != "conditional" && one.name != "dynamic table" &&
        one.name != "plasmode")
      continue;
    SCOPED_TRACE(one.name);
    const std::string keys = "do = '" + one.regime + "'\ntime = 2\nbranches = 700";
    const std::string model =
        predicting(predicting(one.model, keys), keys + "\nat = 'k == 1'", "later");
    Request request{.n = 12, .seed = 1, .overrides = one.overrides};
    const Data plain = simulate(model, request);
    request.with = {"later", "risk"};
    const Data data = simulate(model, request);
    for (const std::string& name : plain.names) EXPECT_EQ(data[name], plain[name]) << name;
    for (std::size_t row = 0; row < data.rows(); ++row) {
      EXPECT_THAT(data["later"][row],
                  testing::NanSensitiveDoubleEq(data["visit"][row] == 1 ? data["risk"][row] : NAN));
    }
    const std::string whole = csv_of(model, request);
    EXPECT_EQ(csv_of(model, request, {.backend = Backend::cpu, .threads = 3, .batch = 1}), whole);
    request.shard = Shard{2, 2};
    const std::string part = csv_of(model, request);
    EXPECT_TRUE(whole.ends_with(part.substr(part.find('\n'))));
  }
}

TEST(Predictions, AreTheSameOnEveryInstructionSetAndInTheWideShape) {
  const std::string model = predicting(test_model("frailty"), "do = 'A=0'\ntime = 2");
  Request request{.n = 9, .seed = 1, .overrides = {.matches = 20}, .with = {"risk"}};
  const std::string text = csv_of(model, request);
  for_each_instruction_set([&] { EXPECT_EQ(csv_of(model, request), text); });
  const Data rows = simulate(model, request);
  request.shape = Shape::wide_format;
  const Data wide = simulate(model, request);
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const std::string column = "risk_" + std::to_string(static_cast<int>(rows["visit"][row]));
    EXPECT_THAT(wide[column][static_cast<std::size_t>(rows["id"][row]) - 1],
                testing::NanSensitiveDoubleEq(rows["risk"][row]));
  }
}

TEST(Predictions, InContinuousTimeSolveTheChainOfAConditionalOutcome) {
  // L switches on for good at the rate 0.3, which raises the hazard from 0.1 to 0.5.
  const std::string model = R"toml(end = 5
    changes = {confounders = 0.3, treatments = 0.2}
    confounders.L = {first = "bernoulli(0.5)", value = 1}
    treatments.A = "bernoulli(0.5)"
    outcome.conditional_hazard = "(0.1 + 0.4*L)*exp(1 - A)")toml";
  const Data data = predict(model, "do = 'A=1'\ntime = 3\nat = 'k == 0'", 1000);
  const double exact[] = {1 - std::exp(-1.2) - 3 * (std::exp(-1.2) - std::exp(-1.5)),
                          1 - std::exp(-1.5)};
  Mean error;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    ASSERT_EQ(std::isnan(data["risk"][row]), data["tstart"][row] > 0);
    if (data["tstart"][row] == 0)
      error.add(data["risk"][row] - exact[static_cast<int>(data["L"][row])]);
  }
  EXPECT_TRUE(agrees(error, 0));
  EXPECT_THAT(error_of(predicting(model, "time = 3"), {.with = {"risk"}}),
              HasSubstr("at time 0 only"));
}

TEST(Predictions, SayWhatTheyCannotDo) {
  const auto refusal = [](const std::string& model, const std::string& keys) {
    return error_of(predicting(model, keys), {.n = 20, .with = {"risk"}});
  };
  const std::string frailty = test_model("frailty");
  EXPECT_THAT(refusal(frailty, "time = 3"),
              AllOf(HasSubstr("A depends on the confounders"), HasSubstr("--method table")));
  EXPECT_THAT(refusal(example("logistic"), "time = 3\ndo = 'A=bernoulli(0.5)'"),
              AllOf(HasSubstr("is drawn at random"), HasSubstr("--method shared")));
  EXPECT_THAT(refusal(example("continuous"), "time = 3\nat = 'k == 0'"),
              HasSubstr("needs a conditional outcome"));
  EXPECT_THAT(refusal(frailty, "time = 4"), HasSubstr("no later than 3"));
  EXPECT_THAT(refusal(frailty, "time = 0"), HasSubstr("must be after 0"));
  EXPECT_THAT(refusal(frailty, "do = 'C=1'\ntime = 1"),
              AllOf(HasSubstr("predictions.risk.do"), HasSubstr("no treatment C")));
  EXPECT_THAT(refusal(frailty, "do = 'A=1'\ntime = 1\nat = 'bernoulli(0.5)'"),
              HasSubstr("cannot hold a draw"));
  EXPECT_THAT(refusal(frailty, "do = 'A=1'\ntime = 1\nat = 'Q'"), HasSubstr("unknown name Q"));
  EXPECT_THAT(error_of(predicting(frailty, "time = 1", "B")), HasSubstr("B is defined twice"));
  EXPECT_THAT(refusal(replaced(test_model("binary"), "- lag(A)))", "- sqrt(1 - lag(A))))"),
                      "do = 'A=2'\ntime = 3"),
              HasSubstr("risk's branch of individual 1 at visit 1"));
}

TEST(Predictions, AVastRequestIsToldItsTime) {
  std::string notices;
  const NoticeSink sink([&](const std::string& lines) { notices += lines; });
  const std::string model = predicting(example("logistic"), "do = 'A=1'\ntime = 10");
  dataset_of(model, {.n = 1000, .with = {"risk"}});
  EXPECT_EQ(notices, "");
  dataset_of(model, {.n = 1'000'000'000, .with = {"risk"}},
             {.backend = Backend::cpu, .threads = 1});
  EXPECT_THAT(notices, testing::ContainsRegex("may take roughly [0-9]+ days"));
}

}  // namespace
}  // namespace msmsim::test
