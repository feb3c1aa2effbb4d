#include "tests/reference/endpoints.hpp"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <cmath>
#include <numeric>

namespace reference {
namespace {

struct Member {
  double l = 0, y = 0;
  double latent = 0;
};

double probit_of(double p) { return boost::math::quantile(boost::math::normal(), p); }

// Gives each member rho qnorm(U) + sqrt(1 - rho^2) E, where U is from the rank of its score.
template <class Score>
void link(std::vector<Member>& members, const Score& score, double rho, std::mt19937_64& random) {
  std::vector<std::size_t> order(members.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return score(members[a]) < score(members[b]); });
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    const double u = (static_cast<double>(rank) + std::uniform_real_distribution<>()(random)) /
                     static_cast<double>(order.size());
    members[order[rank]].latent =
        rho * probit_of(u) + std::sqrt(1 - rho * rho) * std::normal_distribution<>()(random);
  }
}

}  // namespace

std::vector<EndpointRow> simulate_with_endpoint(int size, std::mt19937_64& random) {
  std::vector<Member> members(size);  // the first is the individual
  std::vector<EndpointRow> rows;
  double a = 0;
  for (int visit = 0; visit < 3; ++visit) {
    for (Member& member : members) {
      member.l = 0.4 * member.l + 0.5 * member.y - 0.5 * a + std::normal_distribution<>()(random);
    }
    a = std::bernoulli_distribution(1 / (1 + std::exp(-0.5 * members[0].l + 0.3 * members[0].y)))(
            random)
            ? 1
            : 0;
    rows.push_back({members[0].l, a, NAN});
    link(
        members, [](const Member& member) { return member.l; }, -0.8, random);
    const auto fails = [limit = probit_of(0.25 - 0.1 * a)](const Member& member) {
      return member.latent < limit;
    };
    if (fails(members[0])) break;
    std::erase_if(members, fails);
    link(
        members, [](const Member& member) { return member.l + 0.3 * member.y; }, 0.8, random);
    for (Member& member : members) member.y = 1 - a + 2 * member.latent;
    rows.back().y = members[0].y;
  }
  return rows;
}

}  // namespace reference
