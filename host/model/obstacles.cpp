#include "host/model/obstacles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/formula/distributions.hpp"
#include "host/formula/functions.hpp"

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
    case Feature::history_weights:
      return unless(has_visits, "these weights need visits, and the model has continuous time",
                    "Give the study an estimator of your own, with --estimator.");
    case Feature::replayed_rule: return unless(has_visits, "{} changes in continuous time");
    case Feature::check_of_regime:
      return unless(has_msm, "the outcome is conditional, so there is no MSM to check under --do",
                    "`msmsim truth` gives the curves under a regime.");
    case Feature::column_of_visit:
      return unless(has_visits,
                    "--with: {} belongs to a visit, and this model has continuous time");
    case Feature::column_of_msm:
      return unless(has_msm,
                    "--with: {} belongs to an MSM, and this model's outcome is conditional");
    case Feature::column_of_score:
      return unless(!model.outcome.score().is_quantile(), "--with: this model has no {}",
                    "Did you mean risk_quantile?");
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
  if (model.outcome.is<ConditionalOutcome>()) {
    return InputError(model.outcome.risk().formula().span,
                      "a conditional outcome needs no matches, so there is no table to estimate",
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

}  // namespace msmsim
