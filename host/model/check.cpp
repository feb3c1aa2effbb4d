// Each formula's references are checked against what its place may use. The variables are then
// ordered by a depth-first search, for the first visit and for later ones, which also finds cycles.
// That gives their dependencies, which the last checks need. Lastly each variable is given the
// sites of its draws.
#include "host/model/check.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>

#include "host/formula/functions.hpp"
#include "host/model/check_methods.hpp"

namespace msmsim {
namespace {

std::string describe(const Variable& variable) {
  constexpr const char* kRoles[] = {"baseline variable", "background variable", "confounder",
                                    "treatment", "after-treatment variable"};
  return fmt::format("the {} {}", kRoles[static_cast<int>(variable.role)], variable.name);
}

void check_drawn_once(const Variable& owner, const Reference& reference) {
  const Span& span = reference.where->span;
  if (reference.variable == nullptr || reference.lag > 0) {
    throw InputError(span,
                     fmt::format("{} is drawn once, so it cannot use {}", describe(owner),
                                 reference.lag > 0 ? "lag()" : reference.where->name),
                     "A variable that changes belongs in [confounders] or [treatments].");
  }
  if (reference.variable->role > owner.role) {
    throw InputError(
        span, fmt::format("{} cannot depend on {}", describe(owner), describe(*reference.variable)),
        "Variables are drawn in the order baseline, background, confounders, treatments, "
        "after_treatment.");
  }
}

void check_variable(const Variable& owner, const Expression& formula, const Model& model) {
  for (const Reference& reference : references(formula, model)) {
    if (!owner.changes()) check_drawn_once(owner, reference);
    const Variable* used = reference.variable;
    if (used == nullptr || reference.lag > 0 || used->role <= owner.role) continue;
    if (used->role == Role::after_treatment) {
      throw InputError(
          reference.where->span,
          fmt::format("{} cannot use the same visit's {}", describe(owner), used->name),
          fmt::format("[after_treatment] comes last in a visit. Write lag({}).", used->name));
    }
    throw InputError(
        reference.where->span,
        fmt::format("{} cannot use the same visit's treatment {}", describe(owner), used->name),
        fmt::format("Treatment is drawn after the confounders. Write lag({}), or move {} to "
                    "[after_treatment].",
                    used->name, owner.name));
  }
}

void refuse_draws(const Expression& formula, std::string_view what, std::string_view table) {
  formula.contains([&](const Expression& part) {
    if (!is_draw(part)) return false;
    throw InputError(part.span, fmt::format("{} cannot hold a draw", what),
                     fmt::format("Draw a variable under [{}], and use that.", table));
  });
}

// `otherwise` ends the hint.
void check_marginal(const Expression& formula, std::string_view what, const Model& model,
                    std::string_view otherwise = "") {
  for (const Reference& reference : references(formula, model)) {
    const Variable* variable = reference.variable;
    if (variable == nullptr || variable->is_shared()) continue;
    const char* kind = variable->role == Role::after_treatment
                           ? "the variables of [after_treatment]"
                       : variable->changes() ? "confounders"
                                             : "background variables";
    throw InputError(
        reference.where->span, fmt::format("{} cannot depend on {}", what, describe(*variable)),
        fmt::format("A marginal model averages over {}. Put {} in risk_score{}.{}", kind,
                    variable->name, variable->changes() ? "" : ", or move it to [baseline]",
                    otherwise));
  }
  refuse_draws(formula, what, "baseline");
}

void check_outcome(const Model& model) {
  const Risk& risk = model.outcome.risk;
  if (model.outcome.is_conditional) {
    references(risk.formula, model);
    return refuse_draws(risk.formula, "the outcome", "confounders");
  }
  check_marginal(risk.formula, "the MSM", model,
                 fmt::format("\nTo give the outcome conditionally on it, with no MSM, write "
                             "conditional_{0} in place of {0}.",
                             risk.is_hazard ? "hazard" : "probability"));
}

void check_way_of_leaving(const Risk& risk, const Model& model) {
  references(risk.formula, model);
  risk.formula.contains([&](const Expression& part) {
    if (!risk.is_hazard || !is_draw(part) || !part.uses("t")) return false;
    throw InputError(part.span, "a draw in a hazard cannot use the running time t",
                     "Draw a variable, and use that.");
  });
}

void check_censoring(const Risk& censoring, const Model& model) {
  check_way_of_leaving(censoring, model);
  if (censoring.is_hazard && !model.outcome.risk.is_hazard) {
    throw InputError(censoring.formula.span, "a censoring hazard needs a continuous outcome",
                     "Give [censoring] a probability, or give [outcome] a hazard.");
  }
}

void check_odds_ratio(const Expression& ratio, const Model& model) {
  if (!references(ratio, model).empty() || has_draw(ratio)) {
    throw InputError(ratio.span, "an odds ratio may use numbers and parameters only");
  }
}

// Puts each variable after those that it needs at the same visit.
class Ordering {
 public:
  Ordering(const Model& model, When when)
      : model_(model), when_(when), done_(model.variables.size()) {
    for (const Variable& variable : model.variables) visit(variable);
  }
  std::vector<std::size_t> order() && { return std::move(order_); }

 private:
  void visit(const Variable& variable) {
    if (done_[model_.index_of(variable)]) return;
    path_.push_back(variable.name);
    for (const Reference& reference : references(variable.at(when_), model_)) {
      if (reference.variable == nullptr || reference.lag > 0) continue;
      const std::string& name = reference.variable->name;
      if (const auto start = std::ranges::find(path_, name); start != path_.end()) {
        throw InputError(reference.where->span,
                         fmt::format("{} depends on itself, in the cycle {} -> {}", name,
                                     fmt::join(start, path_.end(), " -> "), name),
                         variable.changes()
                             ? fmt::format("Write lag({}) for its value at the visit before.", name)
                             : "One of these must be drawn without the others.");
      }
      visit(*reference.variable);
    }
    path_.pop_back();
    done_[model_.index_of(variable)] = true;
    order_.push_back(model_.index_of(variable));
  }

  const Model& model_;
  When when_;
  std::vector<bool> done_;
  std::vector<std::string> path_;
  std::vector<std::size_t> order_;
};

std::vector<std::uint32_t> assign_sites(const Model& model) {
  std::map<std::string, std::size_t> by_name;
  for (const Variable& variable : model.variables) {
    by_name[variable.name] = model.index_of(variable);
  }
  std::vector<std::uint32_t> sites(by_name.size());
  std::set<std::uint32_t> taken;
  for (const auto& [name, index] : by_name) {
    std::uint32_t hash = 2166136261U;  // FNV-1a
    for (const unsigned char byte : name) hash = (hash ^ byte) * 16777619U;
    std::uint32_t site = hash << kSiteDrawBits;
    while (site < kFirstVariableSite || !taken.insert(site).second) site += 1U << kSiteDrawBits;
    sites[index] = site;
  }
  return sites;
}

}  // namespace

CheckedModel check(Model model) {
  for (const Variable& variable : model.variables) {
    if (variable.first) check_variable(variable, *variable.first, model);
    check_variable(variable, variable.value, model);
  }
  check_outcome(model);
  check_marginal(model.outcome.dependence, model.outcome.dependence_name(), model);
  for (const Expression& ratio : model.outcome.odds_ratios) check_odds_ratio(ratio, model);
  references(model.outcome.ranking, model);
  if (model.censoring) check_censoring(*model.censoring, model);
  if (model.competing) check_way_of_leaving(*model.competing, model);
  if (model.changes) {
    references(model.changes->confounders, model);
    references(model.changes->treatments, model);
    check_continuous_time(model);
  }
  if (const CohortRules rules = model.matches.rules();
      rules.replaces() && rules.restart_size < rules.size) {
    throw InputError(fmt::format(
        "{}: restart_size ({}) is below the number of matches ({}).\nRaise it, or leave it out.",
        model.source->name, rules.restart_size, rules.size));
  }
  CheckedModel checked{std::move(model)};
  checked.first_order = Ordering(checked, When::first_visit).order();
  checked.later_order = Ordering(checked, When::later_visits).order();
  checked.dependencies = Dependencies(checked, checked.first_order, checked.later_order);
  if (checked.competing) check_competing(checked);
  if (const auto obstacle = obstacle_to(checked.matches.method, checked)) {
    throw InputError(*obstacle);
  }
  checked.sites = assign_sites(checked);
  return checked;
}

}  // namespace msmsim
