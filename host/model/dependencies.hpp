// What each variable of a model depends on, under one scenario. Every command asks here.
//
// A variable's direct causes are those that its formulas name, `first` included and at any lag. In
// continuous time, one that a redraw may change is also caused by what the rate of redraws names.
#pragma once
#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "host/model/model.hpp"
#include "host/model/references.hpp"

namespace msmsim {

// A treatment that depends on a variable which differs between an individual and its matches.
struct ConfoundedTreatment {
  std::size_t treatment = 0, cause = 0;
  bool is_by_timing = false;  // its formulas do not name the cause, but the rate of change does
};

// Variables are given by their indices in the model.
class Dependencies {
 public:
  Dependencies() = default;
  // The model's names have been checked. Each order puts a variable after those that it needs.
  Dependencies(const Model& model, const std::vector<std::size_t>& first_order,
               const std::vector<std::size_t>& later_order);

  // Whether it differs among the members of a cohort.
  bool varies(std::size_t variable) const { return varies_[variable]; }
  bool any_varies(const VariableSet& variables) const;

  const VariableSet& named_by(std::size_t variable) const { return named_[variable]; }
  // In continuous time, as in Timing. With visits, these are false and empty.
  bool follows_regime(std::size_t variable) const {
    return timing_.variables[variable].follows_regime;
  }
  bool is_timed(std::size_t variable) const { return timing_.variables[variable].is_timed; }
  const VariableSet& causes_of_timing(std::size_t variable) const {
    return timing_.variables[variable].causes;
  }
  const VariableSet& starting_intervals() const { return timing_.starting_intervals; }

  // These variables and all their causes. The causes of one where `is_given` holds are not sought.
  VariableSet with_causes(VariableSet variables,
                          const std::function<bool(std::size_t)>& is_given = {}) const;

  // What the MSM, the risk score, the copula and a competing event name.
  const VariableSet& named_by_outcome() const { return named_by_outcome_; }
  // Those, and the variables that decide when the copula is drawn.
  VariableSet bearing_on_outcome() const;
  // The X and treatments that the matches need, directly or through their own variables.
  const VariableSet& inputs_of_cohorts() const { return inputs_of_cohorts_; }

  // Those, and the variables that they follow from.
  VariableSet deciding_cohorts(const Model& model) const;
  // The first treatment among these variables and their causes that is not fixed by X, time and
  // other treatments.
  std::optional<std::size_t> unfixed_treatment(const VariableSet& variables,
                                               const Model& model) const;

  // Among the treatments that bear on the outcome. Without one, the MSM describes the data.
  const std::optional<ConfoundedTreatment>& confounded() const { return confounded_; }
  // The same among those that bear on an endpoint, or on who lives to have it.
  std::optional<ConfoundedTreatment> confounded_for(std::size_t endpoint) const;

  // What the outcome, the competing event and censoring name, and all its causes.
  const VariableSet& causes_of_exits() const { return causes_of_exits_; }
  // An endpoint that the cohort must give its members, or the individual, before the next visit.
  const std::optional<std::size_t>& fed_back() const { return fed_back_; }

 private:
  std::optional<ConfoundedTreatment> find_confounded(const VariableSet& bearing) const;
  void find_feedback(const Model& model);
  void find_varying(const Model& model);
  void find_inputs_of_cohorts(const Model& model);

  Timing timing_;
  std::vector<VariableSet> named_;
  std::vector<bool> varies_;
  VariableSet treatments_, named_by_outcome_, inputs_of_cohorts_, causes_of_exits_;
  std::optional<std::size_t> fed_back_;
  std::optional<ConfoundedTreatment> confounded_;
};

}  // namespace msmsim
