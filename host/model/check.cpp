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
#include "host/model/check_endings.hpp"
#include "host/model/obstacles.hpp"

namespace msmsim {
namespace {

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
    if (used->endpoint) refuse_unmeasured(formula, describe(owner), model);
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

void check_blocks(const Expression& formula, const Model& model) {
  formula.contains([&](const Expression& part) {
    if (!part.is_call("blocked")) return false;
    if (references(part, model).empty() && std::ranges::none_of(part.arguments, has_draw))
      return false;
    throw InputError(part.span, "the values of blocked() may use numbers and parameters only",
                     "They are shared out among the people of a block, as in blocked(0, 0, 1, 1).");
  });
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
    for (const Expression* formula : variable.formulas(when_)) visit_causes(variable, *formula);
    path_.pop_back();
    done_[model_.index_of(variable)] = true;
    order_.push_back(model_.index_of(variable));
  }

  void visit_causes(const Variable& variable, const Expression& formula) {
    for (const Reference& reference : references(formula, model_)) {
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
  }

  const Model& model_;
  When when_;
  std::vector<bool> done_;
  std::vector<std::string> path_;
  std::vector<std::size_t> order_;
};

// Endpoints come last, and then the recording, so that adding one moves no other variable's sites.
void assign_sites(CheckedModel& model) {
  std::map<std::pair<bool, std::string>, std::size_t> in_order;
  for (const Variable& variable : model.variables) {
    in_order[{variable.endpoint.has_value(), variable.name}] = model.index_of(variable);
  }
  std::set<std::uint32_t> taken;
  const auto claim = [&](const std::string& name) {
    std::uint32_t hash = 2166136261U;  // FNV-1a
    for (const unsigned char byte : name) hash = (hash ^ byte) * 16777619U;
    std::uint32_t site = hash << kSiteDrawBits;
    while (site < kFirstVariableSite || !taken.insert(site).second) site += 1U << kSiteDrawBits;
    return site;
  };
  for (auto* sites : {&model.sites, &model.score_sites, &model.link_sites, &model.missing_sites})
    sites->resize(in_order.size());
  for (const auto& [key, index] : in_order) {
    const auto& [is_endpoint, name] = key;
    model.sites[index] = claim(name);
    if (!is_endpoint) continue;
    model.score_sites[index] = claim(name + " score");
    model.link_sites[index] = claim(name + " link");
  }
  for (const auto& [key, index] : in_order)
    model.missing_sites[index] = claim(key.second + " missing");
  model.attended_site = claim("observation attended");
  model.entry_site = claim("observation entry");
  model.end_site = claim("observation end");
}

}  // namespace

CheckedModel check(Model model) {
  for (const Variable& variable : model.variables) {
    if (variable.first) check_variable(variable, *variable.first, model);
    check_variable(variable, variable.value, model);
    check_blocks(variable.at(When::first_visit), model);
  }
  check_endings(model);
  check_endpoints(model);
  check_observation(model);
  model.schedule->check(model);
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
  if (const auto obstacle = obstacle_to_ranking_endpoints(checked)) throw InputError(*obstacle);
  if (const auto obstacle = obstacle_to(checked.matches.method, checked)) {
    throw InputError(*obstacle);
  }
  assign_sites(checked);
  return checked;
}

}  // namespace msmsim
