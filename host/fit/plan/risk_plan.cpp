#include "host/fit/plan/risk_plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/fit/plan/plan.hpp"
#include "host/fit/plan/regime_coverage.hpp"
#include "host/formula/functions.hpp"
#include "host/model/obstacles.hpp"
#include "host/model/parse/parse_endpoints.hpp"
#include "host/model/regimes.hpp"
#include "host/model/scenario.hpp"

namespace msmsim {
namespace {

Model model_of_regime(const Regime& regime) {
  Model model{.schedule = std::make_shared<Visits>(std::vector<double>{0, 1, 2})};
  for (const std::string& assignment : regime) {
    model.variables.push_back({.name = assigned_name(assignment),
                               .role = Role::treatment,
                               .value = {.kind = Expression::Kind::call, .name = "bernoulli"}});
  }
  return model;
}

bool keeps_first_value(const Variable& variable) {
  const Expression& value = variable.value;
  return value.is_call("lag") && value.arguments.size() == 1 &&
         value.arguments[0].is_name(variable.name);
}

Expression with_constants(Expression formula, const Model& model) {
  const bool is_name = formula.kind == Expression::Kind::name;
  if (const auto value = is_name ? model.constant(formula.name) : std::nullopt) {
    return {.number = *value, .span = formula.span};
  }
  for (Expression& argument : formula.arguments)
    argument = with_constants(std::move(argument), model);
  return formula;
}

// Finds the rules of the columns that some formulas read, and of those that the rules read.
class RuleFinder {
 public:
  RuleFinder(Model model, std::string regime, std::set<std::string>& inputs)
      : model_(std::move(model)), regime_(std::move(regime)), inputs_(inputs) {}

  // `what` is "term" or "subset".
  void follow_formula(const Expression& term, const char* what) {
    term_ = &term;
    what_ = what;
    add_names_in(term);
    while (!waiting_.empty()) {
      const std::string name = std::move(waiting_.back());
      waiting_.pop_back();
      follow(name);
    }
  }

  std::map<std::string, ColumnRule> rules;

 private:
  void add_names_in(const Expression& formula, bool has_clock = false) {
    formula.contains([&](const Expression& part) {
      const bool is_clock = has_clock && (part.is_name("k") || part.is_name("t"));
      if (part.kind == Expression::Kind::name && !is_clock) waiting_.push_back(part.name);
      return false;
    });
  }

  // No treatment comes before these.
  bool is_baseline(const Variable& variable) const {
    const bool has_one_visit = model_.schedule->most_draws() == 1;
    return !variable.changes() ||
           (variable.role == Role::confounder && (has_one_visit || keeps_first_value(variable)));
  }

  [[noreturn]] void refuse(const std::string& reason) const {
    throw InputError(
        term_->span,
        fmt::format("this {} cannot follow the regime {}, because {}", what_, regime_, reason),
        fmt::format("A standardised risk needs terms and a subset that are made of X, time and the "
                    "treatments that the regime sets.\n{}",
                    kWithoutRisks));
  }

  void follow(const std::string& name) {
    const Variable* variable = model_.find_variable(name);
    if (variable == nullptr || is_baseline(*variable)) {
      inputs_.insert(name);
      return;
    }
    if (rules.contains(name)) return;
    const ColumnRule& rule = rules[name] = {with_constants(variable->at(When::first_visit), model_),
                                            with_constants(variable->value, model_)};
    if (has_draw(rule.first) || has_draw(rule.later) || variable->endpoint) {
      refuse(variable->endpoint                        ? name + " is an endpoint"
             : variable->forced                        ? name + " is random under it"
             : variable->role == Role::treatment       ? "it does not set " + name
             : variable->role == Role::after_treatment ? name + " is drawn after the treatments"
                                                       : name + " is a confounder");
    }
    const auto needs_visits = [](const Expression& part) {
      return part.looks_back() || part.is_name("t");
    };
    if (variable->first || rule.later.contains(needs_visits)) {
      if (const auto obstacle = obstacle_to(Feature::replayed_rule, model_, name))
        refuse(obstacle->what());
    }
    add_names_in(rule.first, true);
    add_names_in(rule.later, true);
  }

  Model model_;
  std::string regime_;
  std::set<std::string>& inputs_;
  const Expression* term_ = nullptr;
  const char* what_ = "";
  std::vector<std::string> waiting_;
};

bool has_outcome_of(const Estimands& estimands, const AnalysisPlan& analysis) {
  if (estimands.endpoint.empty()) return !analysis.fits_endpoint();
  return analysis.fits_endpoint() && analysis.response().status.is_name(estimands.endpoint);
}

void check_outcome_of(const Estimands& estimands, const AnalysisPlan& analysis,
                      const Model* model) {
  const std::string& name = estimands.endpoint;
  if (name.empty() && analysis.fits_endpoint()) {
    throw InputError(
        analysis.terms.span, "the estimands are risks, and this analysis fits a mean",
        fmt::format("For standardised means, write endpoint = \"Y\" under [estimands].\n{}",
                    kWithoutRisks));
  }
  if (name.empty()) return;
  if (model != nullptr) endpoint_named(name, estimands.endpoint_span, *model);
  if (has_outcome_of(estimands, analysis)) return;
  throw InputError(
      analysis.terms.span,
      fmt::format("the estimands are means of {}, and this analysis has another outcome", name),
      kWithoutRisks);
}

// Standardisation averages over everybody's X, and the survivors may have another mix.
std::optional<InputError> doubt_about_survivors(const RiskPlan& plan, const AnalysisPlan& analysis,
                                                const Model& model) {
  if (!model.can_end()) return {};
  for (const std::string& input : plan.inputs) {
    if (model.find_variable(input) == nullptr) continue;
    return InputError(
        analysis.terms.span,
        fmt::format("the mean of {} is that of the survivors, whose mix of {} is not everybody's",
                    plan.estimands.endpoint, input),
        fmt::format("Leave {} out of the terms and the numerators.\n{}", input, kWithoutRisks));
  }
  return {};
}

RiskPlan plan_estimand(const Estimands& estimands, const AnalysisPlan& analysis,
                       const Model* model) {
  check_outcome_of(estimands, analysis, model);
  if (estimands.endpoint.empty() && model != nullptr && model->competing &&
      model->outcome.estimand() != Estimand::direct) {
    throw InputError(
        estimands.span,
        "with this competing event the risks are cumulative incidences, which a fit of the "
        "cause-specific hazard does not give",
        kWithoutRisks);
  }
  const Terms& terms = analysis.terms;
  RiskPlan plan{.estimands = estimands, .knows_model = model != nullptr};
  std::optional<Expression>& population = plan.estimands.population;
  if (population && model != nullptr) {
    check_population(*population, *model);
    population = with_constants(*population, *model);
  }
  for (std::size_t r = 0; r < estimands.regimes.size(); ++r) {
    const std::string key = estimands.key_of_regime(r);
    const Regime& regime = estimands.regimes[r];
    const Model forced = under_scenario(model != nullptr ? *model : model_of_regime(regime),
                                        {.regime = regime}, key);
    RuleFinder finder(forced, name_of(regime), plan.inputs);
    for (const Expression* term : terms.right_side()) finder.follow_formula(*term, "term");
    try {
      if (analysis.subset) finder.follow_formula(*analysis.subset, "subset");
      if (model != nullptr) {
        const RegimeOfModel given{.observational = *model,
                                  .forced = forced,
                                  .regime = regime,
                                  .endpoint = forced.find_variable(estimands.endpoint),
                                  .key = key,
                                  .population = population};
        if (const auto doubt = check_regime_coverage(given, analysis, finder.rules))
          plan.doubt = doubt;
      }
    } catch (const InputError& error) {
      if (!plan.refusal) plan.refusal = error;
    }
    for (const Variable& set : forced.variables) {
      if (model != nullptr || plan.refusal || finder.rules.contains(set.name)) continue;
      throw InputError(terms.span, fmt::format("{} sets {}, which no term uses", key, set.name),
                       "If a term is derived from it, name the model that says how, with model = "
                       "\"model.toml\".");
    }
    plan.rules.push_back(std::move(finder.rules));
  }
  if (!plan.doubt && model != nullptr && !estimands.endpoint.empty())
    plan.doubt = doubt_about_survivors(plan, analysis, *model);
  return plan;
}

}  // namespace

std::vector<RiskPlan> plan_risks(const std::vector<Estimands>& all, const AnalysisPlan& analysis,
                                 const Model* model) {
  std::vector<Estimands> wanted;
  for (Estimands estimands : all) {
    std::erase(estimands.measures, EstimandMeasure::competing_risk);
    const auto& chosen = analysis.chosen_estimands;
    if (!estimands.measures.empty() && (!chosen || chosen->contains(estimands.name)))
      wanted.push_back(estimands);
  }
  // Unless it names them, an analysis leaves those of other outcomes to the other analyses.
  const auto is_own = [&](const Estimands& estimands) {
    return has_outcome_of(estimands, analysis);
  };
  const bool leaves_others = !analysis.chosen_estimands && std::ranges::any_of(wanted, is_own);
  std::vector<RiskPlan> plans;
  for (const Estimands& estimands : wanted) {
    if (is_own(estimands) || !leaves_others)
      plans.push_back(plan_estimand(estimands, analysis, model));
  }
  return plans;
}

}  // namespace msmsim
