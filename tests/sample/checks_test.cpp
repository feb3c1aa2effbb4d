// The statistical checks themselves, which must not pass for want of data.
#include "tests/support/survival.hpp"

namespace msmsim::test {
namespace {

TEST(Checks, FailOnNoData) {
  Data empty;
  EXPECT_FALSE(obeys_msm(empty));
  for (const char* name : {"id", "visit", "event", "msm_probability"}) empty.columns[name] = {};
  EXPECT_FALSE(obeys_msm(empty));
  EXPECT_FALSE(has_hazard(empty, [](const Data&, std::size_t, double t) { return t; }));
  EXPECT_FALSE(are_alike(empty, empty, "id"));
  EXPECT_FALSE(agrees(Tally()));
  EXPECT_FALSE(agrees(Mean(), 0));
  EXPECT_FALSE(agrees(Mean(), Mean()));
}

}  // namespace
}  // namespace msmsim::test
