#include "host/model/check_methods.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/formula/distributions.hpp"
#include "host/formula/functions.hpp"
#include "host/model/check.hpp"

namespace msmsim {
namespace {

bool is_comparison(const Expression& part) {
  return part.is_call("<") || part.is_call("<=") || part.is_call(">") || part.is_call(">=");
}

enum class Lags { allowed, refused };

// A member's changes are its own, so only a variable that is being redrawn has a "before".
void check_without_visits(const Expression& formula, Lags lags, const Model& model) {
  formula.contains([&](const Expression& part) {
    if (part.is_name("k")) {
      throw InputError(part.span, "continuous time has no visit index k", "Use the time t.");
    }
    if (part.is_call("lag") && (lags == Lags::refused || lag_depth(part, model) > 1)) {
      throw InputError(
          part.span,
          "in continuous time, lag() is the value before a change, and serves only in the formula "
          "of a variable",
          "Keep an earlier value in a variable of its own, such as before = \"lag(L)\".");
    }
    return false;
  });
}

void check_rate(const Expression& rate, const Model& model) {
  check_without_visits(rate, Lags::refused, model);
  rate.contains([](const Expression& part) {
    if (!part.is_name("t") && !is_draw(part)) return false;
    throw InputError(part.span, "a rate of change must be constant between changes",
                     "Use a variable in its place. One whose formula is \"t\" holds the time of "
                     "the last change.");
  });
}

void collect_switches(const Expression& part, const Model& model, std::set<double>& times) {
  if (is_comparison(part) && (part.arguments[0].is_name("t") || part.arguments[1].is_name("t"))) {
    const Expression& other = part.arguments[part.arguments[0].is_name("t") ? 1 : 0];
    const Parameter* parameter =
        other.kind == Expression::Kind::name ? model.find_parameter(other.name) : nullptr;
    if (parameter != nullptr || other.kind == Expression::Kind::number) {
      times.insert(parameter != nullptr ? parameter->value : other.number);
      return;
    }
  }
  if (part.is_name("t")) {
    throw InputError(part.span,
                     "in continuous time, a regime may only compare t with a number or a parameter",
                     "For example: --do \"A = t >= 5\"");
  }
  for (const Expression& argument : part.arguments) collect_switches(argument, model, times);
}

bool is_continuous(const Expression& part, const std::set<std::string>& continuous) {
  static const std::set<std::string> discrete{
      "<", "<=", ">", ">=", "==", "!=", "&", "|", "!", "floor", "round"};
  if (part.kind == Expression::Kind::name) return continuous.contains(part.name);
  if (part.kind == Expression::Kind::number || discrete.contains(part.name)) return false;
  if (is_draw(part)) return *find_distribution(part.name)->support == Support::continuous;
  const bool chooses = part.is_call("ifelse") || part.is_call("pick");
  return std::any_of(
      part.arguments.begin() + (chooses ? 1 : 0), part.arguments.end(),
      [&](const Expression& argument) { return is_continuous(argument, continuous); });
}

std::set<std::string> continuous_variables(const Model& model) {
  std::set<std::string> continuous;
  for (bool grew = true; grew;) {
    grew = false;
    for (const Variable& variable : model.variables) {
      if (is_continuous(variable.value, continuous) ||
          is_continuous(variable.at(When::first_visit), continuous)) {
        grew |= continuous.insert(variable.name).second;
      }
    }
  }
  return continuous;
}

}  // namespace

void check_continuous_time(const Model& model) {
  const Outcome& outcome = model.outcome;
  for (const Variable& variable : model.variables) {
    check_without_visits(variable.value, Lags::allowed, model);
    check_without_visits(variable.at(When::first_visit), Lags::allowed, model);
  }
  for (const Risk* risk : {&outcome.risk, model.censoring ? &*model.censoring : nullptr}) {
    if (risk == nullptr) continue;
    if (!risk->is_hazard) {
      throw InputError(risk->formula.span,
                       "continuous time has no visits for a probability to span",
                       "Give a hazard in its place.");
    }
    check_without_visits(risk->formula, Lags::refused, model);
  }
  if (!outcome.odds_ratios.empty()) {
    throw InputError(outcome.odds_ratios[0].span,
                     "odds ratios need visits, since odds belong to an interval",
                     "Give rho in their place.");
  }
  check_without_visits(outcome.ranking, Lags::refused, model);
  check_without_visits(outcome.dependence, Lags::refused, model);
  for (const Expression* formula : {&outcome.ranking, &outcome.dependence}) {
    if (model.changes->step || outcome.quantile_is_known || !formula->uses("t")) continue;
    throw InputError(formula->span,
                     fmt::format("without outcome.step, the risk score and {} cannot use t",
                                 outcome.dependence_name()),
                     "Add a step, at which they are computed afresh.");
  }
  check_rate(model.changes->confounders, model);
  check_rate(model.changes->treatments, model);
  switching_times(model);
}

void check_competing(const Model& model) {
  const Span& span = model.competing->span;
  if (model.changes) {
    throw InputError(
        span, "a competing event comes at a visit time, and continuous time has none",
        "Give visits or times in place of end. A hazard still gives exact failure times.");
  }
  if (model.outcome.is_subdistribution() && model.matches.rules().size == 1) {
    throw InputError(
        span, "the subdistribution estimand needs matches, to estimate who is event-free",
        model.outcome.quantile_is_known ? "Give a risk_score in place of risk_quantile."
                                        : "Use a cohort of some hundreds or more.");
  }
}

std::vector<double> switching_times(const Model& model) {
  std::set<double> times;
  for (const Variable& variable : model.variables) {
    if (variable.forced) collect_switches(variable.value, model, times);
  }
  return {times.begin(), times.end()};
}

std::set<std::size_t> inputs_of_cohorts(const Model& model) {
  const Outcome& outcome = model.outcome;
  std::vector<const Expression*> open{&outcome.ranking, &outcome.risk.formula, &outcome.dependence};
  if (model.competing) open.push_back(&*model.competing);
  std::set<std::size_t> seen;
  std::set<std::size_t> inputs;
  while (!open.empty()) {
    const Expression& part = *open.back();
    open.pop_back();
    for (const Expression& argument : part.arguments) open.push_back(&argument);
    const Variable* variable =
        part.kind == Expression::Kind::name ? model.find_variable(part.name) : nullptr;
    if (variable == nullptr || !seen.insert(model.index_of(*variable)).second) continue;
    if (variable->role == Role::baseline || variable->role == Role::treatment) {
      inputs.insert(model.index_of(*variable));
    } else if (!variable->column) {
      open.insert(open.end(), {&variable->value, &variable->at(When::first_visit)});
    } else {
      // Its row is drawn from those with the same X.
      for (const Variable& other : model.variables) {
        if (other.column && other.role == Role::baseline) inputs.insert(model.index_of(other));
      }
    }
  }
  return inputs;
}

std::optional<InputError> obstacle_to(Method method, const Model& model) {
  constexpr std::string_view kHint = "Use --method matches, which is the default.";
  if (method == Method::matches) return {};
  if (model.changes) {
    return InputError(Span(),
                      fmt::format("--method {} needs visits, and this model has continuous time",
                                  name_of(method)),
                      kHint);
  }
  if (model.outcome.quantile_is_known) {
    return InputError(model.outcome.ranking.span,
                      "the risk quantile is known, so there is no table to estimate",
                      "Leave --method out.");
  }
  const std::set<std::string> continuous = continuous_variables(model);
  const std::set<std::size_t> inputs = inputs_of_cohorts(model);
  for (const Variable& variable : model.variables) {
    if (!continuous.contains(variable.name)) continue;
    const bool is_treatment = variable.role == Role::treatment;
    if (method == Method::table && (is_treatment || variable.role == Role::baseline)) {
      return InputError(
          variable.span,
          fmt::format(
              "--method table needs few values of X and the treatments, but {} is continuous",
              variable.name),
          is_treatment ? kHint
                       : "Try --method shared, or use --method matches, which is the default.");
    }
    if (is_treatment && inputs.contains(model.index_of(variable))) {
      return InputError(
          variable.span,
          fmt::format("--method shared needs discrete treatments, but {} is continuous",
                      variable.name),
          kHint);
    }
  }
  return {};
}

}  // namespace msmsim
