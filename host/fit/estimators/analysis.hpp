// One data set, checked and made ready for the estimators, which share its models and their fits.
#pragma once
#include <algorithm>
#include <cmath>
#include <deque>
#include <memory>
#include <optional>

#include "host/fit/estimators/resample.hpp"
#include "host/fit/estimators/standardisation.hpp"
#include "host/fit/estimators/weights.hpp"

namespace msmsim {

enum class WeightUse { unweighted, weighted };

// A fit of the MSM.
struct MsmFit {
  FittedWeights weights;
  Maximum maximum;
  std::string failure;
  bool has_limits = false;  // separated, so that the failure is that of some coefficients only
  Vector estimates;         // of each term: the coefficients, and then any risks

  bool has_estimates() const { return failure.empty() || has_limits; }
  bool has_estimate(std::size_t term) const {
    return has_estimates() && std::isfinite(estimates[term]) &&
           std::ranges::count(maximum.undetermined, term) == 0;
  }
};

class Analysis {
 public:
  // The frame has the plan's columns. `name` stands for it in errors.
  Analysis(Frame data, const std::string& name, const AnalysisPlan& plan);
  Analysis(const Analysis&) = delete;
  Analysis& operator=(const Analysis&) = delete;

  const AnalysisPlan& plan() const { return plan_; }
  const Panel& panel() const { return panel_; }
  const Regression& msm() const { return *msm_; }
  const std::vector<std::string>& terms() const { return terms_; }
  // The individuals with a row in the MSM.
  std::uint32_t clusters() const { return clusters_; }
  // Why a fit with estimates lacks some of them. Empty if it has all.
  std::vector<std::string> partial_failures(const MsmFit& fit) const;
  // About the data, and so for every estimator.
  const std::vector<std::string>& warnings() const { return warnings_; }

  // Of all the individuals. It is made at the first call, which one thread must make alone.
  const MsmFit& whole_fit(WeightUse use);
  // The same without its weights, whose memory it frees. A later call would fit it again.
  MsmFit take_weighted_fit();
  // With weights, of so many copies of each individual. Threads may call it at once.
  MsmFit resample_fit(const Vector& copies, const MsmFit& start) const;

 private:
  // Those of one estimand.
  struct Risks {
    std::size_t first_term = 0, terms = 0;
    std::optional<Standardisation> standardisation;
    std::string refusal;  // where they fail softly
  };

  Weights set_up_models();
  void set_up_risks(const RiskPlan& plan, const Rows& fitted);
  MsmFit fit(const Vector& copies, WeightUse use, const MsmFit& start, double tolerance) const;

  const AnalysisPlan& plan_;
  Panel panel_;
  std::vector<bool> events_;
  std::vector<std::string> warnings_;
  Rows failing_;  // the rows of the MSM that have an event
  std::uint32_t clusters_ = 0;
  std::unique_ptr<Regression> msm_;
  std::deque<Risks> risks_;
  std::vector<std::string> terms_;
  Weights weights_;
  std::optional<MsmFit> unweighted_, weighted_;
};

}  // namespace msmsim
