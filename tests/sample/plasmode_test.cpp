// X and B from the rows of a file.
#include <fmt/format.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include "tests/support/survival.hpp"

namespace msmsim::test {
namespace {

class Plasmode : public testing::Test {
 protected:
  ~Plasmode() override { std::filesystem::remove(path_); }

  // The keys follow [data].
  std::string model_of(const std::string& csv, const std::string& keys,
                       const std::string& schedule = "visits = 4") const {
    std::ofstream(path_) << csv;
    return fmt::format("{}\n[data]\nfile = '{}'\n{}\n", schedule, path_, keys);
  }

  // 10 rows with X = 0 and 30 with X = 1, whose B do not overlap. C is B's twin.
  static std::string two_groups() {
    std::string csv = "C,note,X,B\n";
    for (int row = 0; row < 40; ++row) {
      const int b = row * 7 % 40;
      csv += fmt::format("{},x,{},{}\n", b + 0.1, b < 10 ? 0 : 1, b);
    }
    return csv;
  }

  static constexpr const char* kColumns = "baseline = ['X']\nbackground = ['B', 'C']\n";
  static constexpr const char* kOutcome =
      "[outcome]\nhazard = '0.1 + 0.1*X'\nrisk_score = 'B'\nrho = -0.9\n";

 private:
  std::string path_ = fmt::format("{}msmsim-rows-{}.csv", testing::TempDir(), getpid());
};

TEST_F(Plasmode, DrawsWholeRowsWithEqualChances) {
  constexpr std::uint32_t kCount = 400000;
  const Data data = simulate(without_failure(model_of(two_groups(), kColumns, "visits = 1")),
                             {.n = kCount, .seed = 1});
  Column counts(40);
  Tally in_second_group;
  for (std::size_t i = 0; i < kCount; ++i) {
    const double b = data["B"][i];
    ASSERT_EQ(data["X"][i], b < 10 ? 0 : 1);
    ASSERT_EQ(data["C"][i], b + 0.1);
    ++counts.at(static_cast<std::size_t>(b));
    in_second_group.add(b >= 10, 0.75);
  }
  EXPECT_TRUE(fits(counts, Column(40, kCount / 40.0)));
  EXPECT_TRUE(agrees(in_second_group));
}

TEST_F(Plasmode, RanksAmongTheRowsWithTheSameX) {
  const Data data = simulate(model_of(two_groups(), kColumns, "visits = 1") + kOutcome,
                             {.n = 200, .seed = 1, .with = {"risk_quantile"}});
  for (std::size_t i = 0; i < data.rows(); ++i) {
    const double b = data["B"][i];
    const double step = b < 10 ? 1.0 / 10 : 1.0 / 30;
    EXPECT_NEAR(data["risk_quantile"][i], ((b < 10 ? b : b - 10) + 0.5) * step,
                step / 2 + kStandardErrors * std::sqrt(0.25 / 5000));
  }
}

TEST_F(Plasmode, KeepsTheMsmWithEveryMethod) {
  const auto expect_msm = [](const std::string& model, const Overrides& overrides) {
    const Data data = simulate(model, {.n = 30000, .seed = 1, .overrides = overrides});
    EXPECT_TRUE(has_hazard(data, [](const Data& of, std::size_t row, double time) {
      return (0.1 + 0.1 * of["X"][row]) * time;
    }));
    EXPECT_TRUE(is_risk_factor(data, "B"));
  };
  expect_msm(model_of(two_groups(), kColumns) + kOutcome, {.matches = 100});
  expect_msm(model_of(two_groups(), kColumns) + kOutcome,
             {.matches = 200000, .method = Method::table});
  expect_msm(model_of(two_groups(), kColumns, "end = 4") + kOutcome + "step = 1\n[changes]",
             {.matches = 100});
}

TEST_F(Plasmode, MixesWithFormulasAndCodesTextAsListed) {
  const std::string keys =
      "baseline = 'sex'\nbackground = ['age', 'hidden']\nunobserved = ['hidden']\nleast_rows = 1\n"
      "levels.sex = ['other', 'male', 'female']\n"
      "[background]\nolder = 'age + hidden'\n[baseline]\nis_male = 'sex == 1'";
  const Request request{.n = 40};
  const std::string model =
      without_failure(model_of("Sex;age;hidden\nmale;61,5;1\nfemale;48;2\n", keys, "visits = 1"));
  const Data data = simulate(model, request);
  EXPECT_THAT(data.names, ElementsAre("id", "visit", "tstart", "tstop", "event", "censored", "sex",
                                      "is_male", "age", "older"));
  for (std::size_t i = 0; i < data.rows(); ++i) {
    ASSERT_EQ(data["older"][i], data["is_male"][i] != 0 ? 62.5 : 50);
  }
  const std::string csv = csv_of(model, request);
  EXPECT_EQ(csv_of(without_failure(
                       model_of("hidden,age,sex\n2,48,female\n1,61.5,male\n", keys, "visits = 1")),
                   request),
            csv);
}

TEST_F(Plasmode, TakesAnyXWhereNoBIsDrawnFromTheRows) {
  const Data data =
      simulate(without_failure(model_of("X\n0.123456789012\n", "baseline = ['X']")), {});
  EXPECT_EQ(data["X"][0], 0.123456789012);
}

TEST_F(Plasmode, RefusesRowsThatCannotServe) {
  const std::tuple<std::string, const char*, const char*> cases[] = {
      {two_groups(), "baseline = ['C']\nbackground = ['B']", "has only 1 with C = 0.1"},
      {two_groups(), "baseline = ['C']\nbackground = ['B']",
       "Model B by a formula under [background]"},
      {two_groups() + "1,x,2,3\n", kColumns, "1 of its 41 rows have an X that fewer than 10 share"},
      {two_groups(), "baseline = ['X', 'D']", "has no column D"},
      {two_groups(), "baseline = ['X']\nbackground = ['X']", "X is defined twice"},
      {two_groups(), "baseline = ['X']\n[background]\nX = 1", "X is defined twice"},
      {two_groups(), "baseline = ['body mass']", "\"body mass\" cannot be a name"},
      {two_groups(), "baseline = ['X']\nunobserved = ['B']", "B is not listed"},
      {two_groups(), "", "[data] names no columns"},
      {two_groups() + "1,x,1,NA\n", kColumns, "row 42, column B: the value is missing"},
      {two_groups() + "1,x,1,<5\n", kColumns, "column B: \"<5\" is not a number"},
      {two_groups() + "1,y,1,1\n", "baseline = ['note']", "levels.\"note\" = [\"x\", \"y\"]"},
      {two_groups() + "1,x.,1,1\n", "baseline = ['note']\nlevels.note = ['x', 'y']",
       "column note: \"x.\" is not among its levels"},
      {two_groups(), "baseline = ['note']\nlevels.note = ['x', 'x']", "this level is listed twice"},
      {two_groups(), "baseline = ['X']\nlevels.X = ['0', '1']", "it holds numbers"},
      {two_groups(), "baseline = ['X']\nlevels.note = ['x']", "note is not listed"}};
  for (const auto& [csv, keys, message] : cases) {
    EXPECT_THAT(error_of(without_failure(model_of(csv, keys))), HasSubstr(message));
  }
  EXPECT_THAT(error_of(replaced(example("plasmode"), "\"cohort.csv", "\"absent.csv")),
              HasSubstr("there is no data file absent.csv"));
  for (const char* path : {"\"C:\\data\\a.csv", "\"C:\\Users\\a.csv"}) {
    EXPECT_THAT(error_of(replaced(example("plasmode"), "\"cohort.csv", path)),
                HasSubstr("Write a path with /"));
  }
  EXPECT_THAT(error_of(replaced(example("plasmode"), "0.4*stage", "age")),
              HasSubstr("the MSM cannot depend on the background variable age"));
}

}  // namespace
}  // namespace msmsim::test
