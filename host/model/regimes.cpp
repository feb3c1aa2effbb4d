#include "host/model/regimes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

template <class Test>
bool either_formula(const Variable& variable, const Test& test) {
  return test(variable.value) || (variable.first && test(*variable.first));
}

template <class Test>
bool uses_variable(const Expression& formula, const Model& model, const Test& test) {
  return formula.contains([&](const Expression& part) {
    const Variable* used =
        part.kind == Expression::Kind::name ? model.find_variable(part.name) : nullptr;
    return used != nullptr && test(*used);
  });
}

}  // namespace

bool uses_confounders(const Expression& formula, const Model& model) {
  return uses_variable(formula, model, [](const Variable& used) {
    return used.role == Role::background || used.role == Role::confounder;
  });
}

bool is_derived(const Variable& treatment, const Model& model) {
  const auto is_free = [&](const Expression& formula) {
    return has_draw(formula) || uses_confounders(formula, model);
  };
  const auto follows_another = [&](const Expression& formula) {
    return uses_variable(formula, model, [&](const Variable& used) {
      return used.role == Role::treatment && &used != &treatment;
    });
  };
  return !either_formula(treatment, is_free) && either_formula(treatment, follows_another);
}

std::vector<Regime> usual_regimes(const Model& model) {
  std::vector<std::string> values{"0", "1"};
  if (model.changes) values.push_back(fmt::format("t >= {}", model.times.back() / 2));
  if (model.visits() > 1) values.push_back(fmt::format("k >= {}", model.visits() / 2));
  std::vector<Regime> regimes;
  for (const std::string& value : values) {
    Regime& regime = regimes.emplace_back();
    for (const Variable& variable : model.variables) {
      if (variable.role == Role::treatment && !is_derived(variable, model)) {
        regime.push_back(variable.name + " = " + value);
      }
    }
    if (regime.empty()) break;
  }
  return regimes;
}

std::vector<Regime> group_regimes(const std::vector<std::string>& assignments) {
  std::vector<Regime> regimes;
  std::set<std::string> named;
  for (const std::string& assignment : assignments) {
    std::string name = assignment.substr(0, assignment.find('='));
    std::erase(name, ' ');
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

const Variable* confounded_treatment(const Model& model) {
  // In continuous time, the moments at which a treatment is redrawn can confound it too.
  const bool by_timing = model.changes && uses_confounders(model.changes->treatments, model);
  for (const Variable& variable : model.variables) {
    if (variable.role != Role::treatment) continue;
    const bool directly = either_formula(
        variable, [&](const Expression& formula) { return uses_confounders(formula, model); });
    const bool changes_when_redrawn = has_draw(variable.value) ||
                                      variable.value.uses(variable.name) ||
                                      (!variable.forced && !is_derived(variable, model));
    if (directly || (by_timing && changes_when_redrawn)) return &variable;
  }
  return nullptr;
}

}  // namespace msmsim
