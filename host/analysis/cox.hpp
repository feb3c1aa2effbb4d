// The Cox model on start-stop rows, with Efron's ties and case weights as in R's coxph.
// Rows are sorted once, into runs that are at risk at the same event times.
#pragma once
#include "host/analysis/regression.hpp"
#include "host/analysis/terms.hpp"

namespace msmsim {

class CoxRegression : public Regression {
 public:
  CoxRegression(const Panel& panel, const Terms& terms, const std::vector<bool>& events);

  Maximum fit(const Weighting& weighting, const Vector& start, double tolerance) const override;
  Matrix information(const Weighting& weighting, const Vector& coefficients,
                     Meat* meat) const override;

 private:
  class Likelihood;

  // One for each segment.
  struct AtRisk {
    std::uint32_t enters, exits;  // at risk at the event times from `enters` to before `exits`
    bool fails;                   // at the last of them

    bool operator==(const AtRisk&) const = default;
  };

  void sort_into_runs(const std::vector<bool>& events);

  std::vector<AtRisk> at_risk_;
  std::uint32_t times_ = 0;
};

}  // namespace msmsim
