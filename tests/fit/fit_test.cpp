// tests/r/compare_fits.R compares the estimates with R's. These are about all the rest.
#include <fmt/format.h>

#include "host/base/summaries.hpp"
#include "host/fit/estimators/resample.hpp"
#include "host/fit/regression/newton.hpp"
#include "tests/support/analysis.hpp"
#include "tests/support/statistics.hpp"

namespace msmsim::test {
namespace {

using testing::Each;
using testing::IsNan;

constexpr const char* kWeights = R"toml(
    denominator = "A ~ factor(visit) + lag(A) + severity"
    numerator = "A ~ lag(A)"
    censoring_denominator = "censored ~ severity"
    cap = 8
)toml";

std::string starter_csv(std::uint32_t n) {
  return csv_of(example("starter"), {.n = n, .seed = 1, .overrides = {.matches = 20}});
}

std::string keys_for(const std::string& family, int resamples) {
  return fmt::format("family = '{}'\nterms = 'female + A'\nbootstrap = {}{}", family, resamples,
                     kWeights);
}

// Each copy of an individual gets its own id.
Frame written_out(const Frame& data, const Column& copies) {
  std::vector<std::size_t> rows;
  Column ids;
  for (std::size_t row = 0; row < data.rows(); ++row) {
    const double id = data["id"].values[row];
    for (int copy = 0; copy < copies[static_cast<std::size_t>(id) - 1]; ++copy) {
      rows.push_back(row), ids.push_back(100 * id + copy);
    }
  }
  Frame resample = data.subset(rows);
  resample.columns[0].values = std::move(ids);
  return resample;
}

TEST(Bootstrap, IsTheFitOfEachResampleWrittenOut) {
  constexpr std::uint32_t kIndividuals = 300;
  const std::string csv = starter_csv(kIndividuals);
  for (const char* family : {"cox", "logistic", "cloglog"}) {
    const AnalysisPlan plan = plan_of(keys_for(family, 0));
    const Frame data = frame_of(csv, plan.columns());
    Column draws;
    for (std::uint32_t index = 0; index < 11; ++index) {
      const Frame resample = written_out(data, draw_resample({1, 1}, index, kIndividuals));
      draws.push_back(
          values_of(fit_data(resample, "", plan, 1, 0).estimates, "estimate", "sandwich", "A")[0]);
    }
    std::ranges::sort(draws);
    Mean moments;
    for (const double draw : draws) moments.add(draw);
    const Frame found = fit_csv(csv, keys_for(family, 11)).estimates;
    EXPECT_NEAR(values_of(found, "se", "bootstrap", "A")[0],
                std::sqrt(moments.variance() * 11 * 11 / 10), 1e-5);
    EXPECT_NEAR(values_of(found, "lower", "bootstrap", "A")[0], 0.75 * draws[0] + 0.25 * draws[1],
                1e-5);
    EXPECT_NEAR(values_of(found, "upper", "bootstrap", "A")[0], 0.25 * draws[9] + 0.75 * draws[10],
                1e-5);
    EXPECT_EQ(values_of(found, "estimate", "bootstrap"), values_of(found, "estimate", "sandwich"));
  }
}

TEST(Bootstrap, DrawsEachIndividualAlike) {
  constexpr std::uint32_t kIndividuals = 7;
  constexpr int kResamples = 20'000;
  Column totals(kIndividuals);
  Tally absent;
  for (std::uint32_t index = 0; index < kResamples; ++index) {
    const Column copies = draw_resample({1, 1 + index % 2}, index / 2, kIndividuals);
    ASSERT_EQ(mean(copies), 1);
    for (std::size_t i = 0; i < kIndividuals; ++i) totals[i] += copies[i];
    absent.add(copies[0] == 0, std::pow(6.0 / 7, 7));
  }
  EXPECT_TRUE(fits(totals, Column(kIndividuals, kResamples)));
  EXPECT_TRUE(agrees(absent));
}

TEST(Fit, DoesNotDependOnThreadsOrInstructionSet) {
  const std::string csv = starter_csv(200);
  for (const char* family : {"cox", "cloglog"}) {
    const std::string wanted = to_csv(fit_csv(csv, keys_for(family, 5), 3).estimates);
    for_each_instruction_set(
        [&] { EXPECT_EQ(to_csv(fit_csv(csv, keys_for(family, 5)).estimates), wanted); });
  }
}

constexpr const char* kSmall = R"(id,visit,tstart,tstop,event,A,X,twice
1,0,0,1,0,0,1,2
1,1,1,2,1,0,1,2
2,0,0,1,1,0,2,4
3,0,0,1,0,1,2,4
3,1,1,2,0,1,2,4
4,0,0,1,0,1,1,2
4,1,1,2,0,0,1,2
5,0,0,1,0,0,2,4
)";

TEST(Fit, ReportsTheCauseOfAFailure) {
  for (const std::string family : {"cox", "logistic", "cloglog"}) {
    const std::pair<std::string, std::string> cases[] = {
        {"A - 1", "separation in the MSM: no finite estimate for A"},
        {"X + twice", "singular design in the MSM: no estimate for twice"},
        {family == "cox" ? "visit" : "I(0*X + 3)", "singular design in the MSM"}};
    for (const auto& [terms, cause] : cases) {
      const FitResult found = fit_csv(
          kSmall, fmt::format("family = '{}'\nterms = '{}'\nbootstrap = 30", family, terms));
      EXPECT_THAT(found.estimates["estimate"].values, Each(IsNan()));
      std::vector<std::size_t> failures;
      for (std::size_t row = 0; const std::string& kind : texts_of(found.problems, "kind")) {
        if (kind == "failed") failures.push_back(row);
        ++row;
      }
      const Frame failed = found.problems.subset(failures);
      EXPECT_THAT(texts_of(failed, "method"), ElementsAre("naive", "sandwich", "bootstrap"));
      EXPECT_THAT(texts_of(failed, "cause"), Each(StartsWith(cause))) << family;
    }
    const std::string nobody = "id,visit,tstart,tstop,event,X\n1,0,0,1,0,1\n2,0,0,1,0,2\n";
    EXPECT_THAT(
        texts_of(fit_csv(nobody, "terms = 'X'\nfamily = '" + family + "'").problems, "cause"),
        Each("there are no events"));
  }
}

TEST(Fit, AVisitWithoutEventsCostsOnlyItsOwnTerms) {
  const AnalysisPlan plan =
      plan_of("family = 'logistic'\nterms = 'factor(visit) + A'\ncluster = false\nbootstrap = 5");
  for (const double quiet : {0, 4}) {
    Frame data = frame_of(starter_csv(300), plan.columns());
    std::vector<std::size_t> others;
    for (std::size_t row = 0; row < data.rows(); ++row) {
      if (data["visit"].values[row] != quiet) others.push_back(row);
      if (data["visit"].values[row] == quiet) data.columns[2].values[row] = 0;
    }
    const FitResult found = fit_data(data, "", plan, 1, 0);
    const Frame wanted = fit_data(data.subset(others), "", plan, 1, 0).estimates;
    EXPECT_THAT(values_of(found.estimates, "estimate", "naive", "factor(visit)4"),
                ElementsAre(IsNan()));
    EXPECT_THAT(texts_of(found.problems, "cause"), Each(StartsWith("separation in the MSM")));
    EXPECT_GT(values_of(found.estimates, "se", "bootstrap", "A")[0], 0);
    for (const char* method : {"naive", "sandwich"}) {
      EXPECT_NEAR(values_of(found.estimates, "upper", method, "A")[0],
                  values_of(wanted, "upper", method, "A")[0], 1e-6);
    }
  }
  const std::string apart = "id,visit,event,A,X\n1,0,0,0,1\n2,0,0,0,-1\n3,0,1,1,1\n4,0,1,1,-1\n";
  EXPECT_THAT(fit_csv(apart, "family = 'logistic'\nterms = 'A + X'").estimates["estimate"].values,
              Each(IsNan()));
}

TEST(Fit, GoesOnWithAWeightModelThatStillPredicts) {
  const auto fit = [](const std::string& below) {
    return fit_csv(kSmall, "family = 'logistic'\nterms = 'X'\ndenominator = 'A ~ " + below + "'");
  };
  const FitResult redundant = fit("X + twice");
  EXPECT_THAT(texts_of(redundant.problems, "cause"),
              ElementsAre("singular design in denominator: left out twice"));
  EXPECT_THAT(values_of(redundant.estimates, "se", "sandwich"),
              testing::Pointwise(testing::DoubleNear(1e-9),
                                 values_of(fit("X").estimates, "se", "sandwich")));
  const FitResult separated = fit("event");
  EXPECT_THAT(texts_of(separated.problems, "kind"), ElementsAre("warning"));
  EXPECT_THAT(separated.estimates["se"].values, Each(testing::Gt(0)));
}

TEST(Bootstrap, KeepsInfiniteEstimatesInItsIntervalAndCountsThem) {
  std::string csv = "id,visit,event,A\n";
  for (int id = 0; id < 60; ++id) {
    csv += fmt::format("{},0,{:d},{}\n", id, id == 1 || id % 4 == 0, id % 2);
  }
  double without_the_one = 0;
  for (std::uint32_t index = 0; index < 100; ++index) {
    without_the_one += draw_resample({1, 1}, index, 60)[1] == 0 ? 1 : 0;
  }
  const FitResult found = fit_csv(csv, "family = 'logistic'\nterms = 'A'\nbootstrap = 100");
  EXPECT_THAT(texts_of(found.problems, "cause"),
              ElementsAre("separation in the MSM: no finite estimate for A (kept as infinite)"));
  EXPECT_THAT(found.problems["count"].values, ElementsAre(without_the_one));
  EXPECT_THAT(values_of(found.estimates, "lower", "bootstrap", "A"), ElementsAre(-HUGE_VAL));
  EXPECT_THAT(values_of(found.estimates, "se", "bootstrap", "A"), ElementsAre(testing::Lt(2)));
}

TEST(Newton, GivesUpOnALikelihoodWithoutAnEnd) {
  for (const double slope : {1.0, std::nan("")}) {
    Slopes slopes(1);
    slopes.score[0] = slope;
    slopes.information(0, 0) = slopes.magnitudes[0] = 1;
    EXPECT_EQ(maximise([&](const Vector&) { return slopes; }, {0}, {1}, 1e-6).status,
              Maximum::Status::unconverged);
  }
}

TEST(Fit, RefusesDataThatWouldBeMisread) {
  const std::tuple<const char*, const char*, const char*> cases[] = {
      {"3,1,1,2", "3,0,1,2", "data.csv, id 3, visit 0: there are two such rows"},
      {"3,1,1,2", "3,2,1,2", "id 3, visit 2: the row of visit 1 is missing"},
      {"3,1,1,2", "3,1,0.5,2", "this row starts before the one before it stops"},
      {"3,1,1,2", "3,1,1,1", "tstop is not after tstart"},
      {"3,0,0,1,0", "3,0,0,1,1", "event is 1, but later rows follow"},
      {"2,0,0,1,1", "2,0,0,1,2", "event is 2, but must be 0 or 1"},
      {"3,0,0,1,0,1", "3,0,0,1,0,2", "A is 2, but must be 0 or 1"},
      {"5,0,0,1,0,0,2", "5,0,0,1,0,0,0", "id 5, visit 0: log(X) is not a finite number"},
      {"tstop", "time", "has no column tstop"}};
  for (const auto& [from, to, cause] : cases) {
    const std::string csv = replaced(kSmall, from, to);
    EXPECT_THAT(refusal_of([&] {
                  fit_csv(csv, "family = 'cox'\nterms = 'log(X)'\ndenominator = 'A ~ X'");
                }),
                HasSubstr(cause));
  }
}

TEST(Plan, SaysWhatIsWrongAndHowToMendIt) {
  const std::pair<const char*, const char*> cases[] = {
      {"terms = 'X A'", "+, -, : or * is missing before A"},
      {"terms = 'X +'", "a column's name must stand here"},
      {"terms = 'X^2'", "Write I(X^2)"},
      {"terms = 'factor(X'", "a closing bracket is missing"},
      {"terms = 'bs(X)'", "unknown function bs"},
      {"terms = 'Surv(a, b, type = \"left\") ~ X'", "Surv() does not take this argument"},
      {"terms = 'x + x:strata(x)'", "strata() must be a term by itself"},
      {"terms = 'ns(x, df = 0)'", "df must be a whole number"},
      {"terms = 'x'\ntruncate = [0.01, 0.99]", "truncate must be two percentiles"},
      {"terms = 'x'\ntreatment_subset = 'x > 0'", "treatment_subset needs a weight model"},
      {"terms = 'X + Z > 1'", "a comparison needs brackets"},
      {"terms = 'ifelse(X, \"a\", 1)'", "text may only be compared with a column"},
      {"terms = 'relevel(g)'", "needs the reference level"},
      {"terms = 'factor(g, levels = 1)'", "To choose the reference, write relevel"},
      {"terms = 'X'\nmissing = 'omit'", "The choices are: refuse, drop"},
      {"terms = 'normal(X, 1)'", "cannot hold a draw"},
      {"terms = '1'", "no term to estimate"},
      {"terms = '(a+b+c+d+e+f+g+h+i+j+l)^11'", "more than 1000 terms, which is the limit"},
      {"terms = 'X'\ndenominator = 'L'", "needs a column before ~"},
      {"terms = 'X'\nnumerator = 'A ~ 1'", "numerator needs denominator"},
      {"terms = 'X'\ndenominator = 'A ~ L'\nnumerator = 'B ~ 1'", "must start with A ~"},
      {"terms = 'X'\ncap = 0.99", "not a percentile"},
      {"terms = 'X'\nbootstap = 5", "Did you mean bootstrap?"},
      {"", "analysis needs terms"}};
  for (const auto& [keys, cause] : cases) {
    EXPECT_THAT(refusal_of([text = keys] { plan_of(std::string("family = 'cox'\n") + text); }),
                HasSubstr(cause));
  }
}

}  // namespace
}  // namespace msmsim::test
