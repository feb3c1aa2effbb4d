// What the subset of an analysis means for its risks.
//
// The fitted MSM speaks only of rows in the subset. Under a regime, the subset may leave out whole
// individuals, and the risks are then those of the others. It may leave out whole intervals if
// nobody fails in them, as where the outcome is at the end of a study. Anything else is refused.
#pragma once
#include <string>
#include <vector>

#include "host/fit/data/panel.hpp"

namespace msmsim {

class RegimeSubset {
 public:
  // `events` has a flag for each row of the data, and `population` for each individual. A regime
  // has so many intervals for each individual.
  RegimeSubset(const Panel& data, const AnalysisPlan& plan, const RiskPlan& risks,
               const std::vector<bool>& events, std::vector<bool> population,
               std::uint32_t intervals);

  // Those of a regime's rows that are in the subset and the population.
  Rows select(const Panel& under_regime, const Regime& regime);
  // Empty unless it leaves individuals out.
  std::string warning() const;

 private:
  void check_intervals(const std::vector<bool>& has_interval, const Regime& regime) const;
  [[noreturn]] void refuse(const std::string& cause) const;

  const Panel& data_;
  const AnalysisPlan& plan_;
  const RiskPlan& risks_;
  const std::vector<bool>& events_;
  std::vector<bool> population_;
  std::uint32_t intervals_;
  std::vector<bool> has_individual_;  // empty until the first regime
};

}  // namespace msmsim
