#include "host/model/dependencies.hpp"

#include <algorithm>

namespace msmsim {
namespace {

VariableSet named_by_msm_and_link(const Model& model) {
  VariableSet named = variables_in(model.outcome.risk().formula(), model);
  named.merge(variables_in(model.outcome.score().formula, model));
  named.merge(variables_in(model.outcome.link().dependence, model));
  return named;
}

}  // namespace

Dependencies::Dependencies(const Model& model, const std::vector<std::size_t>& first_order,
                           const std::vector<std::size_t>& later_order)
    : timing_(model.schedule->timing(model, first_order, later_order)),
      named_by_outcome_(named_by_msm_and_link(model)) {
  for (const Variable& variable : model.variables) {
    if (variable.role == Role::treatment) treatments_.insert(model.index_of(variable));
    named_.emplace_back();
    for (const Expression* formula : variable.formulas(When::later_visits))
      named_.back().merge(variables_in(*formula, model));
    if (variable.first) named_.back().merge(variables_in(*variable.first, model));
  }
  if (model.competing && model.outcome.estimand() != Estimand::direct) {
    named_by_outcome_.merge(variables_in(model.competing->formula(), model));
  }
  find_varying(model);
  find_inputs_of_cohorts(model);
  find_feedback(model);
  confounded_ = find_confounded(bearing_on_outcome());
}

VariableSet Dependencies::bearing_on_outcome() const {
  VariableSet all = named_by_outcome_;
  all.insert(starting_intervals().begin(), starting_intervals().end());
  return all;
}

bool Dependencies::any_varies(const VariableSet& variables) const {
  return std::ranges::any_of(variables, [&](std::size_t index) { return varies(index); });
}

VariableSet Dependencies::with_causes(VariableSet variables,
                                      const std::function<bool(std::size_t)>& is_given) const {
  for (std::vector<std::size_t> open(variables.begin(), variables.end()); !open.empty();) {
    const std::size_t index = open.back();
    open.pop_back();
    if (is_given && is_given(index)) continue;
    for (const VariableSet* causes : {&named_[index], &causes_of_timing(index)}) {
      for (const std::size_t cause : *causes) {
        if (variables.insert(cause).second) open.push_back(cause);
      }
    }
  }
  return variables;
}

VariableSet Dependencies::deciding_cohorts(const Model& model) const {
  return with_causes(inputs_of_cohorts_,
                     [&](std::size_t index) { return !model.variables[index].changes(); });
}

std::optional<std::size_t> Dependencies::unfixed_treatment(const VariableSet& variables,
                                                           const Model& model) const {
  for (const std::size_t index : with_causes(variables)) {
    if (treatments_.contains(index) &&
        (model.variables[index].is_drawn() || any_varies(named_[index])))
      return index;
  }
  return {};
}

// Only a treatment can have a cause that varies and not vary itself, so direct causes suffice.
std::optional<ConfoundedTreatment> Dependencies::find_confounded(const VariableSet& bearing) const {
  for (const std::size_t index : with_causes(bearing)) {
    if (!treatments_.contains(index)) continue;
    for (const bool is_by_timing : {false, true}) {
      for (const std::size_t cause : is_by_timing ? causes_of_timing(index) : named_[index]) {
        if (varies(cause)) return ConfoundedTreatment{index, cause, is_by_timing};
      }
    }
  }
  return {};
}

std::optional<ConfoundedTreatment> Dependencies::confounded_for(std::size_t endpoint) const {
  VariableSet bearing = bearing_on_outcome();
  bearing.insert(endpoint);
  return find_confounded(bearing);
}

void Dependencies::find_feedback(const Model& model) {
  VariableSet named = named_by_outcome_;
  for (const auto* risk : {&model.competing, &model.censoring}) {
    if (*risk) named.merge(variables_in((*risk)->formula(), model));
  }
  causes_of_exits_ = with_causes(named);
  VariableSet of_members = named_by_outcome_;
  bool has_members = model.has_cohorts();
  for (const Variable& variable : model.variables) {
    const auto picks_rows = [&](const Prediction& one) {
      return one.at && one.at->uses(variable.name);
    };
    if (!variable.endpoint || std::ranges::any_of(model.predictions, picks_rows)) {
      named.insert(model.index_of(variable));
    }
    if (!model.ranks(variable)) continue;
    has_members = true;
    for (VariableSet* set : {&named, &of_members})
      set->merge(variables_in(variable.endpoint->score.formula, model));
  }
  for (const std::size_t index : with_causes(named)) {
    if (model.ranks(model.variables[index])) fed_back_ = index;
  }
  if (fed_back_ || !has_members) return;
  for (const std::size_t index : with_causes(
           of_members, [&](std::size_t cause) { return model.variables[cause].is_shared(); })) {
    if (model.variables[index].is_pooled()) fed_back_ = index;
  }
}

void Dependencies::find_varying(const Model& model) {
  varies_.resize(model.variables.size());
  std::vector<std::vector<std::size_t>> users(varies_.size());
  std::vector<std::size_t> pending;
  for (const Variable& variable : model.variables) {
    if (variable.is_shared()) continue;
    const std::size_t index = model.index_of(variable);
    // In continuous time the moment of a change is a draw too.
    if (variable.is_drawn() || is_timed(index)) pending.push_back(index);
    for (const std::size_t cause : named_[index]) users[cause].push_back(index);
  }
  while (!pending.empty()) {
    const std::size_t index = pending.back();
    pending.pop_back();
    if (varies_[index]) continue;
    varies_[index] = true;
    pending.insert(pending.end(), users[index].begin(), users[index].end());
  }
}

void Dependencies::find_inputs_of_cohorts(const Model& model) {
  VariableSet named = named_by_msm_and_link(model);
  if (model.matches_have_competing_event()) {
    named.merge(variables_in(model.competing->formula(), model));
  }
  for (const std::size_t index : model.endpoints_of_cohorts()) {
    named.merge(variables_in(model.variables[index].endpoint->score.formula, model));
    named.insert(named_by_outcome_.begin(), named_by_outcome_.end());
  }
  const auto is_shared = [&](std::size_t index) { return model.variables[index].is_shared(); };
  bool draws_rows = false;
  for (const std::size_t index : with_causes(named, is_shared)) {
    if (is_shared(index)) inputs_of_cohorts_.insert(index);
    draws_rows |= !is_shared(index) && model.variables[index].column;
  }
  // A match's row of the data is drawn from those with the same X.
  for (const Variable& variable : model.variables) {
    if (draws_rows && variable.column && variable.role == Role::baseline) {
      inputs_of_cohorts_.insert(model.index_of(variable));
    }
  }
}

}  // namespace msmsim
