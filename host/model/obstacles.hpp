// What not every model can give, and why. A command that needs one of these asks here.
#pragma once
#include <optional>
#include <string_view>

#include "host/model/check.hpp"

namespace msmsim {

enum class Feature {
  natural_value,  // of a treatment, in a regime
  wide_shape,
  endpoint,
  attendance,
  history_weights,  // the built-in ones, in a study
  replayed_rule,    // a variable's formula, worked out along the rows of the data
  check_of_regime,  // by verify
  // Columns for --with.
  column_of_visit,
  column_of_msm,
  column_of_score,
  column_of_censoring,
  column_of_competing,
};

// `subject` names the variable or the column, if there is one, and `where` is the place to blame.
std::optional<InputError> obstacle_to(Feature feature, const Model& model,
                                      std::string_view subject = "", const Span& where = {});
// Throws that obstacle.
void require(Feature feature, const Model& model, std::string_view subject = "",
             const Span& where = {});

// Why the method cannot serve, whatever the number of histories.
std::optional<InputError> obstacle_to(Method method, const CheckedModel& model);

// Why the matches could not fail as the individual does, and so leave the right survivors.
std::optional<InputError> obstacle_to_ranking_endpoints(const CheckedModel& model);

// Why the prediction cannot be made for the model, which is under its regime.
std::optional<InputError> obstacle_to(const Prediction& prediction, const CheckedModel& forced);

// Why the risk under a regime has no efficiency bound. `natural` is the model of the data, with its
// censoring.
std::optional<InputError> obstacle_to_bound(const CheckedModel& natural,
                                            const CheckedModel& forced);

}  // namespace msmsim
