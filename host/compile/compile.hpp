// From a checked model to the programs that sample it.
#pragma once
#include <memory>
#include <optional>
#include <vector>

#include "host/compile/lower_changes.hpp"

namespace msmsim {

// Whether the paths carry the chance of the treatments that were drawn.
enum class Propensity { left_out, computed };

struct CompiledModel {
  CheckedModel model;
  std::vector<VariableSeries> variables;
  OutcomeSeries outcome;
  FailureLink link;
  ChangeSeries changes;
  std::optional<Curve> outcome_curve, competing_curve, censoring_curve;
  PathProgram path;
  std::optional<CohortProgram> cohort;  // absent where there are no matches
  Propensity propensity = Propensity::left_out;
  // Of a path. In continuous time the first is a guess, and the second is never passed.
  std::uint32_t usual_visits = 0, most_visits = 0;
  // If not, the outcome's chances are found later, as the intervals are cut or the hazard
  // integrated.
  bool paths_have_chances = false;
  bool is_event_driven = false;  // every change of every match ends an interval

  // The individual's values of the variables with this role.
  std::vector<Series> series_of(Role role) const;
  // A rough cost of one individual, in member-visits.
  std::uint64_t work() const;
};

using SharedModel = std::shared_ptr<const CompiledModel>;

// Checks the model first.
SharedModel compile(Model model, Propensity propensity = Propensity::left_out);

}  // namespace msmsim
