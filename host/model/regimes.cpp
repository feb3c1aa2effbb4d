#include "host/model/regimes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace msmsim {
namespace {

bool is_derived(std::size_t treatment, const CheckedModel& model) {
  const VariableSet& named = model.dependencies.named_by(treatment);
  const auto is_another = [&](std::size_t index) {
    return index != treatment && model.variables[index].role == Role::treatment;
  };
  return !model.variables[treatment].is_drawn() && !model.dependencies.any_varies(named) &&
         std::ranges::any_of(named, is_another);
}

}  // namespace

std::vector<std::size_t> free_treatments(const CheckedModel& model) {
  const Dependencies& dependencies = model.dependencies;
  std::vector<std::size_t> free;
  VariableSet chosen;
  for (std::size_t index = 0; index < model.variables.size(); ++index) {
    const Variable& variable = model.variables[index];
    if (variable.role != Role::treatment || is_derived(index, model)) continue;
    free.push_back(index);
    if (variable.is_drawn() || !dependencies.any_varies(dependencies.named_by(index))) {
      chosen.insert(index);
    }
  }
  if (chosen.empty()) return free;

  // The rest are formulas of the confounders. To set one that only a known quantile uses would
  // leave the quantile far from uniform.
  VariableSet outcome = model.outcome.score().is_quantile()
                            ? variables_in(model.outcome.risk().formula(), model)
                            : dependencies.bearing_on_outcome();
  for (const Variable& variable : model.variables) {
    if (variable.endpoint) outcome.insert(model.index_of(variable));
  }
  const VariableSet causes =
      dependencies.with_causes(outcome, [&](std::size_t index) { return chosen.contains(index); });
  std::erase_if(
      free, [&](std::size_t index) { return !chosen.contains(index) && !causes.contains(index); });
  return free;
}

std::string assigned_name(const std::string& assignment) {
  const std::string side = assignment.substr(0, assignment.find('='));
  const std::size_t begin = side.find_first_not_of(" `");
  if (begin == std::string::npos) return "";
  return side.substr(begin, side.find_last_not_of(" `") + 1 - begin);
}

std::vector<Regime> group_regimes(const std::vector<std::string>& assignments) {
  std::vector<Regime> regimes;
  std::set<std::string> named;
  for (const std::string& assignment : assignments) {
    const std::string name = assigned_name(assignment);
    if (regimes.empty() || named.contains(name)) {
      regimes.emplace_back();
      named.clear();
    }
    named.insert(name);
    regimes.back().push_back(assignment);
  }
  return regimes;
}

std::string name_of(const Regime& regime) {
  return regime.empty() ? "no treatment" : fmt::format("{}", fmt::join(regime, ", "));
}

std::string describe(const ConfoundedTreatment& confounded, const Model& model) {
  const std::string& treatment = model.variables[confounded.treatment].name;
  if (!confounded.is_by_timing) return treatment + " depends on the confounders";
  return fmt::format("{0} depends on the confounders (the timing of {0} depends on {1})", treatment,
                     model.variables[confounded.cause].name);
}

}  // namespace msmsim
