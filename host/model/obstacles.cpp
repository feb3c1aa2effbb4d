#include "host/model/obstacles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/formula/distributions.hpp"
#include "host/formula/functions.hpp"
#include "host/model/scenario.hpp"

namespace msmsim {
namespace {

bool is_continuous(const Expression& part, const std::set<std::string>& continuous) {
  if (part.kind == Expression::Kind::name) return continuous.contains(part.name);
  if (part.kind == Expression::Kind::number) return false;
  if (is_draw(part)) return *find_distribution(part.name)->support == Support::continuous;
  const Operation::Result result = *operation_of(part).result;
  if (result == Operation::Result::discrete) return false;
  return std::any_of(
      part.arguments.begin() + (result == Operation::Result::chosen ? 1 : 0), part.arguments.end(),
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

bool is_first_visit(const std::optional<Expression>& at) {
  return at && (to_string(*at) == "k == 0" || to_string(*at) == "t == 0");
}

// One that is a formula of observed variables hides nothing.
const Variable* hidden_variable(const CheckedModel& model) {
  VariableSet relevant = model.dependencies.causes_of_exits();
  for (const Variable& variable : model.variables) {
    if (variable.role == Role::treatment) relevant.insert(model.index_of(variable));
  }
  for (const std::size_t index : model.dependencies.with_causes(relevant)) {
    const Variable& variable = model.variables[index];
    if (!variable.observed && variable.is_drawn()) return &variable;
  }
  return nullptr;
}

const Variable* first_ranked_endpoint(const Model& model) {
  const auto found =
      std::ranges::find_if(model.variables, [&](const Variable& one) { return model.ranks(one); });
  return found == model.variables.end() ? nullptr : &*found;
}

std::optional<InputError> obstacle_to_expected_value(const Prediction& prediction,
                                                     const CheckedModel& forced) {
  if (forced.can_end()) {
    return InputError(prediction.span,
                      fmt::format("{} needs a model in which nobody fails", prediction.name),
                      fmt::format("One who fails has no {}, so it has no expected value. `msmsim "
                                  "truth` gives its mean among the survivors.",
                                  prediction.endpoint));
  }
  const Dependencies& dependencies = forced.dependencies;
  const VariableSet causes =
      dependencies.with_causes({forced.index_of(*forced.find_variable(prediction.endpoint))});
  for (const std::size_t index : causes) {
    if (!forced.ranks(forced.variables[index])) continue;
    const auto unfixed = dependencies.unfixed_treatment(causes, forced);
    if (!unfixed) return {};
    return InputError(
        prediction.span,
        fmt::format("{} needs a regime that X and time decide, as the endpoint {} has a score",
                    prediction.name, forced.variables[index].name),
        fmt::format("Each future would need matches of its own. Set {} with do.",
                    forced.variables[*unfixed].name));
  }
  return {};
}

// The branches of a risk draw an endpoint as a path does, and so without its cohort.
std::optional<InputError> obstacle_in_feedback(const Prediction& prediction,
                                               const CheckedModel& forced) {
  for (const std::size_t index : forced.dependencies.causes_of_exits()) {
    const Variable& cause = forced.variables[index];
    if (!forced.ranks(cause) && !(cause.is_pooled() && forced.outcome.score().needs_cohort()))
      continue;
    return InputError(
        prediction.span,
        fmt::format("{} cannot be found, as the risk depends on the endpoint {}", prediction.name,
                    cause.name),
        "That needs an endpoint that is conditional. `msmsim truth` gives the average risks.");
  }
  return {};
}

std::optional<InputError> obstacle_in_leaving(const Risk& risk, std::string_view event) {
  if (!risk.is_at_visits()) {
    return InputError(
        risk.formula().span,
        fmt::format("--bound needs {} to come at visits, and not by a hazard", event),
        "Give it a probability, such as \"1 - exp(-h)\" for a hazard h and visits one apart.");
  }
  if (!has_draw(risk.formula())) return {};
  return InputError(
      risk.formula().span,
      fmt::format("--bound needs the probability of {}, whose formula holds a draw", event),
      "Draw a variable, and use that.");
}

}  // namespace

std::optional<InputError> obstacle_to(Feature feature, const Model& model, std::string_view subject,
                                      const Span& where) {
  const bool has_visits = model.schedule->continuous() == nullptr;
  const bool has_msm = model.outcome.is<MarginalOutcome>();
  // In the cause and the hint, {} is the subject.
  const auto unless = [&](bool is_met, std::string_view cause,
                          std::string_view hint = "") -> std::optional<InputError> {
    if (is_met) return {};
    return InputError(where, fmt::format(fmt::runtime(cause), subject),
                      fmt::format(fmt::runtime(hint), subject));
  };
  switch (feature) {
    case Feature::natural_value:
      return unless(has_visits,
                    "the natural value of {} is drawn at a visit, and continuous time has none",
                    "Write lag({}) for its value before a change.");
    case Feature::wide_shape:
      return unless(has_visits, "--shape wide needs visits, and this model has continuous time.",
                    "Use the long shape.");
    case Feature::endpoint:
      return unless(has_visits, "the endpoint {} needs visits, and this model has continuous time",
                    "Write visits or times in place of end.");
    case Feature::attendance:
      return unless(has_visits,
                    "observation.attended needs visits, and this model has continuous time",
                    "Write visits or times in place of end, or give the variables missing.");
    case Feature::history_weights:
      return unless(has_visits, "these weights need visits, and the model has continuous time",
                    "Give the study an estimator of your own, with --estimator.");
    case Feature::replayed_rule: return unless(has_visits, "{} changes in continuous time");
    case Feature::check_of_regime:
      return unless(has_msm || std::ranges::any_of(model.variables, &Variable::has_msm),
                    "the outcome is conditional, so there is no MSM to check under --do",
                    "`msmsim truth` gives the curves under a regime.");
    case Feature::column_of_visit:
      return unless(has_visits,
                    "--with: {} belongs to a visit, and this model has continuous time");
    case Feature::column_of_msm:
      return unless(has_msm,
                    model.outcome.is_stated()
                        ? "--with: {} belongs to an MSM, and this model's outcome is conditional"
                        : "--with: {} belongs to [outcome], and this model has none");
    case Feature::column_of_score:
      return unless(!model.outcome.score().is_quantile(), "--with: this model has no {}",
                    "Did you mean risk_quantile?");
    case Feature::column_of_censoring:
    case Feature::column_of_competing: {
      const auto& risk =
          feature == Feature::column_of_censoring ? model.censoring : model.competing;
      return unless(!risk || !has_draw(risk->formula()),
                    "--with: {} is not known, as its formula holds a draw",
                    "Draw a variable, and use that.");
    }
  }
  return {};
}

void require(Feature feature, const Model& model, std::string_view subject, const Span& where) {
  if (const auto obstacle = obstacle_to(feature, model, subject, where))
    throw InputError(*obstacle);
}

std::optional<InputError> obstacle_to(Method method, const CheckedModel& model) {
  constexpr std::string_view kHint = "Use --method matches, which is the default.";
  if (method == Method::matches) return {};
  if (model.schedule->continuous() != nullptr) {
    return InputError(Span(),
                      fmt::format("--method {} needs visits, and this model has continuous time",
                                  name_of(method)),
                      kHint);
  }
  if (const auto& fed_back = model.dependencies.fed_back()) {
    const Variable& endpoint = model.variables[*fed_back];
    return InputError(
        endpoint.span,
        fmt::format("--method {} cannot serve, as later values depend on the endpoint {}",
                    name_of(method), endpoint.name),
        kHint);
  }
  if (model.outcome.is<ConditionalOutcome>() && first_ranked_endpoint(model) == nullptr) {
    return InputError(
        model.outcome.risk().formula().span,
        model.outcome.is_stated()
            ? "a conditional outcome needs no matches, so there is no table to estimate"
            : "no endpoint has a score, so there is no table to estimate",
        "Leave --method out.");
  }
  if (model.outcome.score().is_quantile()) {
    return InputError(model.outcome.score().formula.span,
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

std::optional<InputError> obstacle_to_ranking_endpoints(const CheckedModel& model) {
  const Variable* ranked = first_ranked_endpoint(model);
  if (ranked == nullptr) return {};
  const Outcome& outcome = model.outcome;
  if (outcome.score().is_quantile()) {
    return InputError(
        outcome.score().formula.span,
        fmt::format("the score of {} is ranked among the matches that survive, and a risk_quantile "
                    "draws none",
                    ranked->name),
        "Write risk_score in place of risk_quantile, or give the endpoint a known quantile too.");
  }
  if (outcome.is<MarginalOutcome>()) return {};
  for (const Risk* risk : {&outcome.risk(), model.competing ? &*model.competing : nullptr}) {
    if (risk == nullptr || !risk->varies_between_visits()) continue;
    if (!model.dependencies.any_varies(variables_in(risk->formula(), model)) &&
        !has_draw(risk->formula()))
      continue;
    return InputError(
        risk->formula().span,
        fmt::format("the score of {} is ranked among the matches that survive, and they cannot "
                    "follow a hazard that uses both t and their own variables",
                    ranked->name),
        "Write k in place of t, for a hazard that is constant between visits.");
  }
  return {};
}

std::optional<InputError> obstacle_to(const Prediction& prediction, const CheckedModel& forced) {
  if (!prediction.endpoint.empty()) return obstacle_to_expected_value(prediction, forced);
  if (auto obstacle = obstacle_in_feedback(prediction, forced)) return obstacle;
  if (forced.schedule->continuous() != nullptr) {
    if (forced.outcome.is<MarginalOutcome>()) {
      return InputError(prediction.span,
                        "in continuous time, a prediction needs a conditional outcome",
                        "Give the model visits, or use `msmsim truth` for the average risks.");
    }
    if (is_first_visit(prediction.at)) return {};
    return InputError(prediction.span,
                      "in continuous time, a prediction can be made at time 0 only",
                      "Write at = \"k == 0\".");
  }
  if (forced.matches.method != Method::matches || forced.matches.size == 1 ||
      !forced.outcome.score().needs_cohort())
    return {};
  const CheckedModel of_risk = check(without_ranked_endpoints(forced));
  const Dependencies& dependencies = of_risk.dependencies;
  const auto unfixed = dependencies.unfixed_treatment(dependencies.inputs_of_cohorts(), forced);
  if (!unfixed) return {};
  const Method serving = obstacle_to(Method::table, of_risk) ? Method::shared : Method::table;
  const std::string& name = forced.variables[*unfixed].name;
  return InputError(
      prediction.span,
      fmt::format("with matches, {} needs a regime that X and time decide, but under it {} {}",
                  prediction.name, name,
                  dependencies.any_varies(dependencies.named_by(*unfixed))
                      ? "depends on the confounders"
                      : "is drawn at random"),
      obstacle_to(serving, of_risk)
          ? fmt::format("Each future would need matches of its own, and tables need discrete "
                        "treatments. Set {} with do.",
                        name)
          : fmt::format(
                "Each future would need matches of its own. Use --method {}, or set {} with do.",
                name_of(serving), name));
}

std::optional<InputError> obstacle_to_bound(const CheckedModel& natural,
                                            const CheckedModel& forced) {
  if (natural.schedule->continuous() != nullptr) {
    return InputError("--bound needs visits, and this model has continuous time");
  }
  if (!natural.outcome.is_stated())
    return InputError("--bound is for risks, and this model has no [outcome]");
  VariableSet deciding = natural.dependencies.causes_of_exits();
  for (const Variable& variable : natural.variables) {
    if (variable.role == Role::treatment) deciding.insert(natural.index_of(variable));
  }
  for (const std::size_t index : natural.dependencies.with_causes(deciding)) {
    const Variable& cause = natural.variables[index];
    if (!cause.endpoint) continue;
    return InputError(
        cause.span,
        fmt::format(
            "--bound cannot be found, as the treatment or an event depends on the endpoint {}",
            cause.name));
  }
  if (const Variable* hidden = hidden_variable(natural)) {
    return InputError(hidden->span,
                      fmt::format("--bound has no meaning while {} is unobserved", hidden->name),
                      "The true risks depend on it, and no estimator could know them. Without "
                      "observed = false, the "
                      "bound is that of data that have it.");
  }
  const std::set<std::string> continuous = continuous_variables(natural);
  for (const Variable& treatment : forced.variables) {
    const std::size_t index = forced.index_of(treatment);
    if (treatment.role != Role::treatment || (!treatment.forced && !treatment.is_drawn())) continue;
    if (continuous.contains(treatment.name)) {
      return InputError(
          treatment.span,
          fmt::format("--bound needs discrete treatments, but {} is continuous", treatment.name),
          "Nobody has exactly the regime's value, so no estimator of its risk is regular.");
    }
    if (const auto unfixed = forced.dependencies.unfixed_treatment({index}, forced)) {
      return InputError(
          fmt::format("--bound needs a static regime, and this one does not fix {0}\nSet every "
                      "treatment from X and time "
                      "alone, as in --do {0}=1.",
                      forced.variables[*unfixed].name));
    }
  }
  if (natural.outcome.estimand() == Estimand::direct) {
    if (auto obstacle = obstacle_in_leaving(*natural.competing, "the competing event"))
      return obstacle;
  }
  return natural.censoring ? obstacle_in_leaving(*natural.censoring, "censoring") : std::nullopt;
}

}  // namespace msmsim
