#include "host/model/check_methods.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/formula/distributions.hpp"
#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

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

// It has no moments of its own, but follows the other variables at once.
void check_after_treatment(const Variable& variable) {
  const auto refuse = [&](const Span& span, std::string_view what) {
    throw InputError(
        span, fmt::format("in continuous time, a variable of [after_treatment] cannot {}", what),
        "It is a formula of the other variables as they stand. Put the rest in [confounders].");
  };
  if (variable.first) refuse(variable.first->span, "have first");
  variable.value.contains([&](const Expression& part) {
    if (is_draw(part)) refuse(part.span, "hold a draw");
    if (part.is_call("lag")) refuse(part.span, "use lag()");
    if (part.is_name("t")) refuse(part.span, "use t");
    return false;
  });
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

// The matches leave only at visits. So the stated estimand is exact only if those who have the
// event in between are no part of it, or are a random part of their cohort.
void check_competing_hazard(const CheckedModel& model) {
  const Outcome& outcome = model.outcome;
  if (outcome.is_conditional || outcome.estimand == Estimand::direct) return;
  const Expression& hazard = model.competing->formula;
  const auto refuse = [&](std::string_view cause, std::string_view reason) {
    throw InputError(
        hazard.span, cause,
        fmt::format(
            "{}\nGive [competing] a probability, such as \"1 - exp(-h)\" for a hazard h and "
            "visits one apart, or write estimand = \"direct\" under [outcome].",
            reason));
  };
  if (outcome.is_subdistribution()) {
    refuse(
        "the subdistribution estimand cannot have a competing hazard",
        "The proportion who are event-free would fall between visits, and is known only at them.");
  }
  if (!outcome.risk.is_hazard) {
    refuse("a cause-specific probability cannot have a competing hazard",
           "Some who were event-free at a visit would leave before they could fail, so fewer would "
           "fail than the MSM says.");
  }
  if (model.dependencies.any_varies(variables_in(hazard, model)) || has_draw(hazard)) {
    refuse("with a cause-specific MSM, a competing hazard may use X, treatments and time only",
           "Otherwise it changes the mix of risk scores between visits, and the hazard of those "
           "who remain is not the MSM's.");
  }
}

}  // namespace

void check_continuous_time(const Model& model) {
  const Outcome& outcome = model.outcome;
  for (const Variable& variable : model.variables) {
    if (variable.role == Role::after_treatment) check_after_treatment(variable);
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
}

void check_competing(const CheckedModel& model) {
  const Span& span = model.competing->formula.span;
  if (model.changes) check_without_visits(model.competing->formula, Lags::refused, model);
  if (model.competing->is_hazard) return check_competing_hazard(model);
  if (model.changes) {
    throw InputError(
        span,
        "a competing event with a probability comes at a visit time, and continuous time has none",
        "Give [competing] a hazard, or give visits or times in place of end.");
  }
  if (model.outcome.is_subdistribution() && model.matches.rules().size == 1) {
    throw InputError(
        span, "the subdistribution estimand needs matches, to estimate who is event-free",
        model.outcome.quantile_is_known ? "Give a risk_score in place of risk_quantile."
                                        : "Use a cohort of some hundreds or more.");
  }
}

std::optional<InputError> obstacle_to(Method method, const CheckedModel& model) {
  constexpr std::string_view kHint = "Use --method matches, which is the default.";
  if (method == Method::matches) return {};
  if (model.changes) {
    return InputError(Span(),
                      fmt::format("--method {} needs visits, and this model has continuous time",
                                  name_of(method)),
                      kHint);
  }
  if (model.outcome.is_conditional) {
    return InputError(model.outcome.risk.formula.span,
                      "a conditional outcome needs no matches, so there is no table to estimate",
                      "Leave --method out.");
  }
  if (model.outcome.quantile_is_known) {
    return InputError(model.outcome.ranking.span,
                      "the risk quantile is known, so there is no table to estimate",
                      "Leave --method out.");
  }
  const std::set<std::string> continuous = continuous_variables(model);
  const VariableSet& inputs = model.dependencies.inputs_of_cohorts();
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
