// The true value of each term of a study: from its file, from `truth_under`, or for a risk from
// `truth`.
#pragma once
#include <map>
#include <string>
#include <vector>

#include "host/tasks/study/risk_checks.hpp"
#include "host/tasks/study/study.hpp"
#include "host/tasks/study/true_coefficients.hpp"
#include "host/tasks/truth/moments.hpp"

namespace msmsim {

class TrueValues {
 public:
  // This finds the risks of [estimands] and the coefficients of truth_under in every scenario,
  // which may take some time. The risks of an analysis that is among the refusals get no true
  // values.
  explicit TrueValues(const Study& study, const Resources& resources = {},
                      RiskRefusals refusals = {});

  // Of each such analysis.
  std::vector<std::string> warnings() const;

  // The least variance that an estimator of this term can have there, without a parametric model.
  // It is NaN if there is none.
  Measured least_variance(std::size_t scenario, const std::string& term) const;
  // Why some risks have none. Empty if all have.
  const std::string& obstacle_to_bounds() const { return obstacle_to_bounds_; }

  // With its Monte Carlo error. The value is NaN if there is none.
  Measured of(std::size_t scenario, const std::string& source, const std::string& term) const;

 private:
  void add_estimands(const ParameterSet& parameter_set, const Estimands& estimands,
                     const Resources& resources);

  const Study& study_;
  RiskRefusals refusals_;
  std::vector<std::map<std::string, TrueCoefficients>>
      coefficients_;  // by parameter set, then analysis
  // By parameter set, then term.
  std::vector<std::map<std::string, Measured>> risks_, bounds_;
  std::string obstacle_to_bounds_;
};

}  // namespace msmsim
