// Lowers the endpoints, which come last in a visit.
//
// A marginal endpoint has the quantile U of its score, and a standard normal E. Its value is its
// MSM's quantile at pnorm(rho qnorm(U) + sqrt(1 - rho^2) E). The host supplies U where a cohort
// ranks the score. It also supplies the value where the MSM has no quantile function, as an order
// statistic of a pool of draws. Either has exactly the MSM's distribution.
#pragma once
#include <optional>
#include <vector>

#include "host/compile/emit.hpp"
#include "host/compile/lower_outcome.hpp"

namespace msmsim {

struct CompiledEndpoint {
  // The tail of one who has not been ranked. It then has a valid value, which means nothing.
  static constexpr float kUnplaced = 0.5F;

  std::size_t variable = 0;
  bool is_ranked = false, is_pooled = false;
  std::uint32_t site = 0;  // the first of those below

  Series measured, dependence, jitter;
  Series expected;  // with Additions::endpoint_truths: its mean, given some of what it depends on
  // The rest are in single precision.
  Series ranking;
  Series tail;                        // U, or U - 1 from a half on
  Series level;                       // the quantile of its value
  Series picked;                      // the order statistic at that level
  Series plain;                       // a draw from the MSM
  std::optional<CohortProgram> pool;  // gives such draws

  std::uint32_t noise_site() const { return site; }
  std::uint32_t jitter_site() const { return site + 1; }
  std::uint32_t pool_site() const { return site + 2; }
  std::uint32_t reference_site() const {
    return site + 3;
  }  // of the draws that it is tested against
};

// In the order of the model's variables. The rankings of its cohorts have consecutive series.
std::vector<CompiledEndpoint> plan_endpoints(const CheckedModel& model, Graphs& graphs);

// With feedback, the graph pauses for each tail and then for each pick.
void lower_endpoint(const CompiledEndpoint& endpoint, const Additions& additions,
                    Lowering& lowering);

}  // namespace msmsim
