#include "host/tasks/verify/tails.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numeric>

namespace msmsim {
namespace {

using namespace boost::math::policies;
constexpr policy<promote_double<false>, overflow_error<ignore_error>> kInDouble;

double two_sided(double at_most, double at_least) {
  return std::min(1.0, 2 * std::min(at_most, at_least));
}

}  // namespace

double poisson_p(double observed, double expected) {
  return two_sided(boost::math::gamma_q(observed + 1, expected, kInDouble),
                   observed == 0 ? 1 : boost::math::gamma_p(observed, expected, kInDouble));
}

double binomial_p(double observed, double expected, double trials) {
  const double chance = std::min(expected / trials, 1.0);
  return two_sided(
      observed == trials ? 1
                         : boost::math::ibetac(observed + 1, trials - observed, chance, kInDouble),
      observed == 0 ? 1 : boost::math::ibeta(observed, trials - observed + 1, chance, kInDouble));
}

double uniform_p(const std::vector<double>& counts) {
  const auto cells = static_cast<double>(counts.size());
  const double each = std::accumulate(counts.begin(), counts.end(), 0.0) / cells;
  double statistic = 0;
  for (const double count : counts) statistic += (count - each) * (count - each) / each;
  return boost::math::gamma_q((cells - 1) / 2, statistic / 2, kInDouble);
}

}  // namespace msmsim
