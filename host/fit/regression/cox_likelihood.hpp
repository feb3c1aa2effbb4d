// The partial likelihood of a Cox model under one weighting: its score and information, and the
// score of each row.
//
// An evaluation finds each row's risk, sums the risks over each risk set, takes each event time's
// terms from those sums, and then sums the hazard that each row met.
#pragma once
#include "host/fit/regression/cox.hpp"

namespace msmsim {

class CoxRegression::Likelihood {
 public:
  Likelihood(const CoxRegression& model, const Weighting& weighting);

  Slopes slopes_at(const Vector& coefficients);
  // The coefficients must be those of the last slopes_at().
  void add_scores(const Vector& coefficients, Meat& meat);
  // At each time, for a row whose centred columns are 0.
  Vector log_baseline_hazards(const Vector& coefficients);

 private:
  struct Run : Segment, AtRisk {
    double log_scale = 0;  // of its rows' risks
  };

  double x(std::size_t row, std::size_t column) const {
    return sample_.x.values[column * sample_.x.stride + row];
  }
  Ties ties_at(std::uint32_t time) const {
    return {at_risk_[time].values[0], failing_[time].values[0], failures_[time]};
  }

  std::vector<Run> runs_with_rows() const;
  std::vector<TimeSpan> spans_of_runs() const;
  void find_risks(const Vector& coefficients);
  void rescale(Run& run);
  void sum_risk_sets();
  void add_time(std::uint32_t time, Slopes& slopes);
  void add_second_moments(Slopes& slopes);

  const CoxRegression& model_;
  std::size_t size_;
  Sample sample_;
  std::vector<Run> runs_;
  SpanSums span_sums_;
  Vector risks_;
  Vector failures_, failed_weights_;  // at each time
  Vector failed_sums_;                // of each column, weighted
  // At each time: the total risk, then its product with each column. Both have the same scale.
  ScaledSums at_risk_, failing_, risk_scratch_;
  ScaledSums hazards_, hazard_scratch_;
  Vector spared_;  // the part of each time's hazard that those who fail then do not meet
  CheckpointPacer pacer_;
};

}  // namespace msmsim
