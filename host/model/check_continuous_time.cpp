// What continuous time asks of a model whose names have been checked.
#include <fmt/format.h>

#include "host/formula/functions.hpp"
#include "host/model/model.hpp"
#include "host/model/references.hpp"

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

}  // namespace

void ContinuousTime::check(const Model& model) const {
  references(confounders, model);
  references(treatments, model);
  const RiskScore& score = model.outcome.score();
  const Link& link = model.outcome.link();
  for (const Variable& variable : model.variables) {
    if (variable.role == Role::after_treatment) check_after_treatment(variable);
    check_without_visits(variable.value, Lags::allowed, model);
    check_without_visits(variable.at(When::first_visit), Lags::allowed, model);
    if (variable.missing) check_without_visits(variable.missing->where, Lags::refused, model);
  }
  for (const Risk* risk : {&model.outcome.risk(), model.censoring ? &*model.censoring : nullptr}) {
    if (risk == nullptr) continue;
    if (risk->is<Probability>()) {
      throw InputError(risk->formula().span,
                       "continuous time has no visits for a probability to span",
                       "Give a hazard in its place.");
    }
    check_without_visits(risk->formula(), Lags::refused, model);
  }
  if (!link.odds_ratios.empty()) {
    throw InputError(link.odds_ratios[0].span,
                     "odds ratios need visits, since odds belong to an interval",
                     "Give rho in their place.");
  }
  check_without_visits(score.formula, Lags::refused, model);
  check_without_visits(link.dependence, Lags::refused, model);
  for (const Expression* formula : {&score.formula, &link.dependence}) {
    if (step || score.is_quantile() || !formula->uses("t")) continue;
    throw InputError(formula->span,
                     fmt::format("without outcome.step, the risk score and {} cannot use t",
                                 link.dependence_name()),
                     "Add a step, at which they are computed afresh.");
  }
  check_rate(confounders, model);
  check_rate(treatments, model);
  if (!model.competing) return;
  check_without_visits(model.competing->formula(), Lags::refused, model);
  if (model.competing->is<Probability>()) {
    throw InputError(
        model.competing->formula().span,
        "a competing event with a probability comes at a visit time, and continuous time has none",
        "Give [competing] a hazard, or give visits or times in place of end.");
  }
}

}  // namespace msmsim
