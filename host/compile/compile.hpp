// From a checked model to the programs that sample it.
#pragma once
#include <memory>
#include <optional>
#include <vector>

#include "host/compile/lower_changes.hpp"

namespace msmsim {

struct CompiledModel;
using SharedModel = std::shared_ptr<const CompiledModel>;

struct CompiledPrediction {
  // What ranks its branches.
  enum class Ranker {
    paths,    // the outcome has no score, or its quantile is known
    cohorts,  // two for each row, which follow the regime
    tables,   // those of the model's method
  };

  Prediction stated;
  SharedModel forced;  // under the regime, with no censoring and no failures
  Ranker ranker = Ranker::paths;
  std::optional<Series> wanted;  // on a row of the data, if not on all

  // Two independent halves show its Monte Carlo error.
  std::uint32_t branches_in_half() const { return (stated.branches + 1) / 2; }
};

struct CompiledModel {
  CheckedModel model;
  std::vector<VariableSeries> variables;
  OutcomeSeries outcome;
  FailureLink link;
  ChangeSeries changes;
  std::optional<Curve> outcome_curve, competing_curve, censoring_curve;
  PathProgram path;
  std::optional<CohortProgram> cohort;  // absent where there are no matches
  Additions additions;
  std::vector<CompiledPrediction> predictions;  // those that are asked for
  // Of a path. In continuous time the first is a guess, and the second is never passed.
  std::uint32_t usual_visits = 0, most_visits = 0;
  // If not, the outcome's chances are found later, as the intervals are cut or the hazard
  // integrated.
  bool paths_have_chances = false;
  bool is_event_driven = false;  // every change of every match ends an interval

  // The individual's values of the variables with this role.
  std::vector<Series> series_of(Role role) const;
  // A rough cost of one individual, in member-visits. The second is a part of the first.
  std::uint64_t work() const;
  std::uint64_t work_of_predictions() const;
};

// Checks the model first.
SharedModel compile(Model model, const Additions& additions = {},
                    std::vector<CompiledPrediction> predictions = {});

// The model must be under the prediction's regime already.
CompiledPrediction compile_prediction(Model forced, const Prediction& prediction);
// Of one that the model states.
CompiledPrediction compile_own_prediction(const Model& model, const Prediction& prediction);

}  // namespace msmsim
