#include <gmock/gmock.h>

#include <cmath>
#include <msmsim/msmsim.hpp>

namespace msmsim::test {
namespace {

TEST(Languages, NameTheirOwnArguments) {
  const auto in_r = [](const char* message) { return in_terms_of(Language::r, message); };
  EXPECT_EQ(in_r("--method shared draws no matches\nGive --shared-size in place of --matches."),
            "method = \"shared\" draws no matches\nGive shared_size in place of matches.");
  EXPECT_EQ(in_r("Leave --method out, or use a smaller -n."),
            "Leave method out, or use a smaller n.");
  EXPECT_EQ(in_r("For example: --vary b0,c0 --target failed=0.3,censored=0.1"),
            "For example: vary = \"b0,c0\", target = \"failed=0.3,censored=0.1\"");
  EXPECT_EQ(in_r("For example: --do \"A = t >= 5\""), "For example: do = \"A = t >= 5\"");
  EXPECT_EQ(in_r("`msmsim truth` gives the curves."), "msm_truth() gives the curves.");
  EXPECT_EQ(in_terms_of(Language::python, "--with: use --method table, or --estimator."),
            "with_: use method=\"table\", or estimators.");
}

TEST(Languages, LeaveTheUsersOwnTextAlone) {
  for (const char* message : {"", "\n\nm.toml:1:5: no\n    1 | L = \"1 --do -n\"\n      |     ^\n",
                              "cannot read a--seed.toml", "--unknown, x-n"}) {
    EXPECT_EQ(in_terms_of(Language::r, message), message);
  }
}

TEST(OptionValues, FillARequestWithoutText) {
  using Numbers = std::vector<double>;
  const auto request = request_of<SimulateRequest>({{"n", Numbers{1e6}},
                                                    {"match_seed", Numbers{0x1p63}},
                                                    {"shard", Numbers{2, 3}},
                                                    {"set", NamedValue{"b", 1.0 / 3}},
                                                    {"seed", "18446744073709551615"}});
  EXPECT_EQ(request.n, 1'000'000);
  EXPECT_EQ(request.match_seed, 1ULL << 63);
  EXPECT_EQ(request.seed, UINT64_MAX);
  EXPECT_EQ(request.shard.value_or(Shard()).count, 3);
  EXPECT_EQ(request.scenario.parameters.at(0).value, 1.0 / 3);
  for (const Numbers& wrong :
       {Numbers{1.5}, {0}, {-1}, {0x1p32 + 5}, {0x1p64}, {NAN}, {1, 2}, {}}) {
    EXPECT_THROW(request_of<SimulateRequest>({{"n", wrong}}), std::invalid_argument);
  }
}

}  // namespace
}  // namespace msmsim::test
