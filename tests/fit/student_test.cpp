#include "host/fit/own/student.hpp"

#include <gmock/gmock.h>

#include <boost/math/distributions/students_t.hpp>
#include <cmath>

namespace msmsim::test {
namespace {

TEST(StudentsT, HasBoostsQuantiles) {
  for (const double df : {0.3, 1.0, 2.5, 7.0, 30.0, 999.0, 1001.0, 1e6, 1e15, HUGE_VAL}) {
    for (const double level : {0.51, 0.8, 0.95, 0.999}) {
      const double wanted = quantile(boost::math::students_t(df), (1 + level) / 2);
      EXPECT_NEAR(critical_t(level, df), wanted, 1e-9 * wanted) << df << " at " << level;
    }
  }
  EXPECT_EQ(critical_t(0.95, 1e-9), HUGE_VAL);
}

}  // namespace
}  // namespace msmsim::test
