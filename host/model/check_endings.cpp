#include "host/model/check_endings.hpp"

#include <fmt/format.h>

#include "host/formula/functions.hpp"
#include "host/model/obstacles.hpp"

namespace msmsim {
namespace {

// `hint` is given the variable that is neither X nor a treatment.
template <class Hint>
void require_shared(const Expression& formula, std::string_view what, const Model& model,
                    const Hint& hint) {
  for (const Reference& reference : references(formula, model)) {
    if (reference.variable == nullptr || reference.variable->is_shared()) continue;
    throw InputError(reference.where->span,
                     fmt::format("{} cannot depend on {}", what, describe(*reference.variable)),
                     hint(*reference.variable));
  }
}

// `otherwise` ends the hint.
void check_marginal(const Expression& formula, std::string_view what, const Model& model,
                    std::string_view otherwise = "") {
  require_shared(formula, what, model, [&](const Variable& variable) {
    const char* kind = variable.role == Role::after_treatment ? "the variables of [after_treatment]"
                       : variable.endpoint                    ? "the endpoints"
                       : variable.changes()                   ? "confounders"
                                                              : "background variables";
    return fmt::format("A marginal model averages over {}. Put {} in risk_score{}.{}", kind,
                       variable.name, variable.changes() ? "" : ", or move it to [baseline]",
                       otherwise);
  });
  refuse_draws(formula, what, "baseline");
}

void check_outcome(const Model& model) {
  const Risk& risk = model.outcome.risk();
  if (model.outcome.is<ConditionalOutcome>()) {
    references(risk.formula(), model);
    return refuse_draws(risk.formula(), "the outcome", "confounders");
  }
  check_marginal(risk.formula(), "the MSM", model,
                 fmt::format("\nTo give the outcome conditionally on it, with no MSM, write "
                             "conditional_{0} in place of {0}.",
                             risk.key()));
}

void check_way_of_leaving(const Risk& risk, const Model& model) {
  references(risk.formula(), model);
  risk.formula().contains([&](const Expression& part) {
    if (risk.is<Probability>() || !is_draw(part) || !part.uses("t")) return false;
    throw InputError(part.span, "a draw in a hazard cannot use the running time t",
                     "Draw a variable, and use that.");
  });
}

void check_censoring(const Risk& censoring, const Model& model) {
  check_way_of_leaving(censoring, model);
  if (censoring.is<HazardRate>() && model.outcome.risk().is<Probability>()) {
    throw InputError(censoring.formula().span, "a censoring hazard needs a continuous outcome",
                     "Give [censoring] a probability, or give [outcome] a hazard.");
  }
}

void check_odds_ratio(const Expression& ratio, const Model& model) {
  if (!references(ratio, model).empty() || has_draw(ratio)) {
    throw InputError(ratio.span, "an odds ratio may use numbers and parameters only");
  }
}

// The matches leave only at visits. So the stated estimand is exact only if those who have the
// event in between are no part of it, or are a random part of their cohort.
void check_competing_hazard(const CheckedModel& model) {
  const Outcome& outcome = model.outcome;
  if (outcome.is<ConditionalOutcome>() || outcome.estimand() == Estimand::direct) return;
  const Expression& hazard = model.competing->formula();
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
  if (outcome.risk().is<Probability>()) {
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

void check_endpoint(const Variable& variable, const Model& model) {
  const auto check_part = [&](const Expression& formula, const std::string& what,
                              std::string_view hint) {
    require_shared(formula, what, model, [&](const Variable& /*used*/) {
      return fmt::format("It may use X, treatments, parameters, k and t. {}", hint);
    });
  };
  require(Feature::endpoint, model, variable.name, variable.span);
  const Endpoint& endpoint = *variable.endpoint;
  check_part(endpoint.at, "the at of " + variable.name,
             "Those who are measured would otherwise be a chosen few.");
  refuse_draws(endpoint.at, "at", "baseline");
  if (!endpoint.is_marginal) return;
  check_part(variable.value, "the MSM of " + variable.name,
             "A marginal model averages over the rest, so put that in score.\nTo give the "
             "endpoint conditionally "
             "on it, with no MSM, write conditional in place of marginal.");
  const Link& link = endpoint.link;
  check_part(link.dependence, link.dependence_name(), "Put the rest in score.");
  refuse_draws(link.dependence, link.dependence_name(), "baseline");
  references(endpoint.score.formula, model);
}

}  // namespace

void refuse_draws(const Expression& formula, std::string_view what, std::string_view table) {
  formula.contains([&](const Expression& part) {
    if (!is_draw(part)) return false;
    throw InputError(part.span, fmt::format("{} cannot hold a draw", what),
                     fmt::format("Draw a variable under [{}], and use that.", table));
  });
}

void refuse_unmeasured(const Expression& formula, std::string_view what, const Model& model) {
  for (const Reference& reference : references(formula, model)) {
    const Variable* used = reference.variable;
    if (used == nullptr || !used->endpoint || reference.lag > 0) continue;
    throw InputError(
        reference.where->span, fmt::format("{} cannot use the same visit's {}", what, used->name),
        fmt::format("An endpoint is measured at the end of the interval. Write lag({}).",
                    used->name));
  }
}

void check_endpoints(const Model& model) {
  for (const Variable& variable : model.variables) {
    if (variable.endpoint) check_endpoint(variable, model);
  }
  refuse_unmeasured(model.outcome.risk().formula(), "the outcome", model);
  refuse_unmeasured(model.outcome.score().formula, "the risk score", model);
  if (model.competing) refuse_unmeasured(model.competing->formula(), "the competing event", model);
  if (model.censoring) refuse_unmeasured(model.censoring->formula(), "censoring", model);
}

void check_endings(const Model& model) {
  check_outcome(model);
  const Link& link = model.outcome.link();
  check_marginal(link.dependence, link.dependence_name(), model);
  for (const Expression& ratio : link.odds_ratios) check_odds_ratio(ratio, model);
  references(model.outcome.score().formula, model);
  if (model.censoring) check_censoring(*model.censoring, model);
  if (model.competing) check_way_of_leaving(*model.competing, model);
}

void check_competing(const CheckedModel& model) {
  const Span& span = model.competing->formula().span;
  if (model.competing->is<HazardRate>()) return check_competing_hazard(model);
  if (model.outcome.is_subdistribution() && model.matches.rules().size == 1) {
    throw InputError(
        span, "the subdistribution estimand needs matches, to estimate who is event-free",
        model.outcome.score().is_quantile() ? "Give a risk_score in place of risk_quantile."
                                            : "Use a cohort of some hundreds or more.");
  }
}

}  // namespace msmsim
