// The Cox model on start-stop rows, with Efron's ties and case weights as in R's coxph.
//
// Rows are sorted once, into runs that are at risk at the same event times. Follow-up falls into
// eras: stretches of event times that no row crosses, as between two visits, or as each stratum
// has. A column is centred within each era, which changes no estimate and removes any shift that
// the risk sets do not see.
#pragma once
#include "host/fit/plan/terms.hpp"
#include "host/fit/regression/regression.hpp"
#include "host/fit/regression/risk_sums.hpp"

namespace msmsim {

class CoxRegression : public Regression {
 public:
  CoxRegression(const Panel& panel, const Terms& terms, Rows rows, const std::vector<bool>& events);

  Matrix information(const Weighting& weighting, const Vector& coefficients,
                     Meat* meat) const override;

  // For each event time of each stratum, a row that fails then.
  Rows failing_rows() const;
  // The logarithm of the step that each of those rows' cumulative hazard takes then, as R's survfit
  // has it. It is minus infinity where the weighting leaves no event.
  Vector log_hazards(const Weighting& weighting, const Vector& coefficients) const;

 private:
  class Likelihood;

  // One for each segment.
  struct AtRisk {
    TimeSpan times;
    bool fails;  // at the last of them

    bool operator==(const AtRisk&) const = default;
  };

  SlopesAt slopes_under(const Weighting& weighting) const override;
  Vector column(std::size_t index) const override;
  void replace_column(std::size_t index, Vector values) override;

  std::vector<std::uint32_t> places_of_failing_rows() const;
  void sort_into_runs(const Terms& terms, const std::vector<bool>& events);
  void find_eras();
  void centre_in_each_era(Vector& values) const;
  double spread_in_risk_sets(const Vector& values) const;

  std::vector<AtRisk> at_risk_;
  std::vector<Segment> eras_;
  std::uint32_t times_ = 0;
  Vector largest_;  // the largest absolute value of each column
};

}  // namespace msmsim
