// Risks under a regime, by standardising a fitted MSM over the sample's X.
//
// Each individual is given the rows that the regime would have given it, and its risk is predicted
// from them. The estimate is the mean of those risks. A Cox model's hazard is that of R's survfit.
// An endpoint's mean is predicted from the row that ends at its time. A restricted mean is the area
// under the mean of the individuals' survival curves.
#pragma once
#include <optional>
#include <string>
#include <vector>

#include "host/fit/data/design.hpp"
#include "host/fit/data/regime_rows.hpp"
#include "host/fit/estimators/survival_area.hpp"
#include "host/fit/regression/cox.hpp"

namespace msmsim {

class Standardisation {
 public:
  // `fitted` are the rows of the MSM.
  Standardisation(const Panel& panel, const AnalysisPlan& plan, const RiskPlan& risks,
                  const Rows& fitted, const std::vector<bool>& events, const Regression& msm);

  // In the order of Estimands::terms(), with NaN for any that these data cannot give. The
  // coefficients are those of the MSM's basis.
  Vector estimates(const Weighting& weighting, const Vector& coefficients) const;
  // Why one is NaN.
  const std::string& obstacle() const { return obstacle_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  // One regime's rows in the subset, by individual and then interval. It has no columns if it
  // cannot be used.
  struct Arm {
    Rows rows;  // among all the regime's
    std::vector<Vector> columns;
    Vector offsets;  // if there are any
    std::vector<std::uint32_t> strata;
  };

  // An event time of a Cox model.
  struct Step {
    double time;
    std::uint32_t stratum, interval;
    std::size_t first_time;  // the first that is asked for and is not before it
  };

  // Of a stratum in an interval: the baseline hazard up to each time, over exp(log_scale).
  struct Exposure {
    double log_scale = -HUGE_VAL;
    Vector by_time;
    std::vector<HazardStep> steps;  // in order, where a Cox model's restricted means need them
  };

  // The time between two neighbours among the ends of the intervals and the times that are asked
  // for.
  struct Stretch {
    std::uint32_t interval;
    double start, stop;
    std::optional<std::size_t> time;  // at which it stops
  };

  void choose_times(const Panel& panel, const Rows& fitted);
  std::vector<Exposure> exposures(const Weighting& weighting, const Vector& coefficients,
                                  const Vector& effects) const;
  Vector means(const Arm& arm, const Vector& effects, const Vector& copies) const;
  Rows rows_at_times(Rows rows);
  double hazard_of(double predictor) const;
  Vector risks(const Arm& arm, const Vector& effects, const std::vector<Exposure>& exposures,
               const Vector& copies) const;

  void cut_stretches(const Panel& panel, const std::vector<bool>& events);
  std::vector<SurvivalArea> survival_areas(const Arm& arm, const Vector& ratios,
                                           const std::vector<Exposure>& exposures) const;
  Vector restricted_means(const Arm& arm, const Vector& effects,
                          const std::vector<Exposure>& exposures, const Vector& copies) const;

  const AnalysisPlan& plan_;
  const Estimands& estimands_;
  const Regression& msm_;
  const CoxRegression* cox_;  // null for another family
  RegimeSchedule schedule_;
  std::uint32_t intervals_ = 0;        // that the times need
  Vector times_;                       // NaN for one that cannot be reached
  std::vector<std::uint32_t> ending_;  // the interval of each
  std::vector<Arm> arms_;
  std::size_t strata_ = 1;
  std::vector<Step> steps_;
  std::vector<Stretch> stretches_;  // empty without restricted means
  bool fails_between_visits_ = false;
  std::vector<Vector> failing_columns_;  // of the row that stands for each step
  std::string obstacle_ = "a risk ratio has no finite value";
  std::vector<std::string> warnings_;
};

}  // namespace msmsim
