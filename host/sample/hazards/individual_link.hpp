// The individual's side of the FailureLink, in double precision and outside any program.
#pragma once
#include <algorithm>
#include <cmath>

#include "host/model/outcome.hpp"

namespace msmsim {

// All that decides a failure in one interval, apart from the rank. These are as in OutcomeSeries.
struct Stakes {
  double probability = 0, dependence = 0, noise = 0, threshold = 0;
  float score = 0;
};

class IndividualLink {
 public:
  IndividualLink(const FailureLink& link, const Link& stated)
      : link_(link), is_tau_(stated.is_tau), last_{.family = stated.copula} {}

  FailureLink::Kind kind() const { return link_.kind; }
  // As in CopulaOf, for a mean chance.
  double level(double probability) const;
  Copula for_matches(double dependence, double level) const;
  // For an interval that the individual's path did not foresee. `tail` is a uniform's signed tail.
  Stakes draw_stakes(double probability, double dependence, double level, double tail) const;

  // `stakes()` is called only where the threshold does not settle it.
  template <class GetStakes>
  bool fails(const Rank& rank, double threshold, const GetStakes& stakes) const {
    // A known quantile may be 0 itself, and must still be able to fail.
    return link_.fails(std::max(rank.quantile, 1e-300), threshold,
                       [&] { return chance(rank, stakes()); });
  }
  double chance(const Rank& rank, const Stakes& stakes) const;
  // Its mean over the quantiles that the rank could as well have had, for a part of the interval in
  // which the MSM's chance is `probability`.
  double mean_chance(const Rank& rank, const Stakes& stakes, double probability) const;
  // Within the interval, at which one who failed did so.
  double cumulative_hazard(const Rank& rank, const Stakes& stakes) const;

 private:
  CopulaOf<double> copula(double dependence, double level) const;
  double chance_by_copula(double dependence, double probability, double quantile) const;

  FailureLink link_;
  bool is_tau_;
  // A conversion may take a search, and few models change their dependence.
  mutable double last_dependence_ = NAN;
  mutable CopulaOf<double> last_;
};

}  // namespace msmsim
