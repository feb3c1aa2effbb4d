// From a checked model to the programs that sample it.
#pragma once
#include <memory>
#include <optional>
#include <vector>

#include "host/compile/lower_changes.hpp"
#include "host/compile/lower_endpoints.hpp"
#include "host/compile/lower_recording.hpp"

namespace msmsim {

struct CompiledModel;
using SharedModel = std::shared_ptr<const CompiledModel>;

struct CompiledPrediction {
  static constexpr std::uint32_t kPeers = 512;  // of each half

  // What ranks its branches.
  enum class Ranker {
    paths,    // the outcome has no score, or its quantile is known
    cohorts,  // two for each row, which follow the regime
    tables,   // those of the model's method
    peers,    // for an endpoint: other paths with the same X and treatments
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
  RecordingSeries recording;
  std::optional<Curve> outcome_curve, competing_curve, censoring_curve;
  PathProgram path;
  std::optional<CohortProgram> cohort;  // absent where there are no matches
  Additions additions;
  std::vector<CompiledPrediction> predictions;  // those that are asked for
  std::vector<CompiledEndpoint> endpoints;      // in the order of the model's variables
  std::vector<std::size_t> endpoint_order[2];   // their places, as each When draws them
  // With tables or shared cohorts, the model of those for each endpoint that is ranked.
  std::vector<SharedModel> endpoint_tables;
  // Of a path. In continuous time the first is a guess, and the second is never passed.
  std::uint32_t usual_visits = 0, most_visits = 0;
  // If not, the outcome's chances are found later, as the intervals are cut or the hazard
  // integrated.
  bool paths_have_chances = false;
  bool is_event_driven = false;  // every change of every match ends an interval

  const CompiledEndpoint& endpoint_of(std::size_t variable) const;
  const std::vector<std::size_t>& endpoints_at(std::uint32_t visit) const {
    return endpoint_order[visit > 0 ? 1 : 0];
  }
  bool ranks_endpoints() const;
  // What is looked up in its tables, and the uniform that breaks the ties there.
  Series tabulated_score() const;
  Series tabulated_jitter() const;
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
