#include "host/report/describe.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cctype>

#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

// Gives the variables that change their visit, as in L[k-1].
Expression indexed(Expression expression, const Model& model, std::string_view visit) {
  const bool lagged = expression.is_call("lag");
  const std::uint32_t lag = lagged ? lag_depth(expression, model) : 0;
  const Expression& subject = lagged ? expression.arguments[0] : expression;
  const Variable* variable =
      subject.kind == Expression::Kind::name ? model.find_variable(subject.name) : nullptr;
  if (variable != nullptr && variable->changes()) {
    if (lag > 0 && visit == "0") return {.number = 0};
    const std::string back = lag == 0 ? "" : model.changes ? "-" : fmt::format("-{}", lag);
    return {.kind = Expression::Kind::name,
            .name = fmt::format("{}[{}{}]", variable->name, visit, back)};
  }
  for (Expression& argument : expression.arguments) argument = indexed(argument, model, visit);
  // Books differ on whether these take a rate or a scale, and an sd or a variance.
  if (is_draw(expression)) {
    const std::string_view last = find_function(expression.name)->parameters.back();
    if (last == "rate" || last.starts_with("sd")) {
      Expression& argument = expression.arguments.back();
      argument = {.kind = Expression::Kind::name,
                  .name = fmt::format("{} = {}", last, to_string(argument))};
    }
  }
  return expression;
}

std::string equation(const Variable& variable, const Expression& formula, const Model& model,
                     std::string_view visit) {
  std::string right = to_string(indexed(formula, model, visit));
  if (is_draw(formula)) right[0] = static_cast<char>(std::toupper(right[0]));
  if (variable.column) {
    right = variable.role == Role::baseline ? "its column, in a random row of the data"
                                            : "its column, in a random row with the same X";
  }
  return fmt::format(
      "  {}{} {} {}{}{}\n", variable.name, variable.changes() ? fmt::format("[{}]", visit) : "",
      is_draw(formula) || variable.column ? "~" : "=", right,
      variable.observed ? "" : "   (unobserved)", variable.forced ? "   (set by --do)" : "");
}

std::string describe_variables(const Model& model) {
  constexpr const char* kHeadings[] = {"Baseline X, drawn once and shared with the matches",
                                       "Background B, drawn once for each member",
                                       "Confounders L, drawn for each member",
                                       "Treatments A, shared with the matches"};
  constexpr const char* kWithoutMatches[] = {"Baseline X", "Background B", "Confounders L",
                                             "Treatments A"};
  const auto& headings = model.outcome.is_conditional ? kWithoutMatches : kHeadings;
  std::string text;
  std::optional<Role> role;
  for (const Variable& variable : model.variables) {
    if (role != variable.role) {
      text += fmt::format("\n{}\n", headings[static_cast<int>(variable.role)]);
    }
    role = variable.role;
    if (variable.first) text += equation(variable, *variable.first, model, "0");
    text += equation(variable, variable.value, model, model.changes ? "t" : "k");
  }
  return text;
}

std::string describe_schedule(const Model& model) {
  const std::vector<double>& times = model.times;
  const auto last = times.end() - 1;
  if (model.changes) return fmt::format("Continuous time from 0 to {}.\n", *last);
  const std::string visits = model.visits() <= 12
                                 ? fmt::format("{}", fmt::join(times.begin(), last, ", "))
                                 : fmt::format("{}, {}, ..., {}", times[0], times[1], last[-1]);
  return fmt::format("Visits at t = {}; follow-up ends at {}.\n", visits, *last);
}

std::string describe_matches(const MatchSettings& matches) {
  const CohortRules rules = matches.rules();
  if (matches.method == Method::table) {
    return fmt::format("Tables from cohorts of {}.", matches.table_size);
  }
  if (matches.method == Method::shared) {
    return fmt::format("Shared cohorts, with {} members at each visit.", matches.shared_size);
  }
  if (rules.size == 1) return "No matches, so the risk score has no effect.";
  if (!rules.replaces()) {
    return fmt::format("A cohort of {}; failed matches are dropped.", rules.size);
  }
  return fmt::format(
      "A cohort of {}; failed matches are replaced. It restarts with {} when {} or fewer remain.",
      rules.size, rules.restart_size, rules.restart_origins);
}

std::string describe_data(const DataRows& data) {
  std::string text = fmt::format("\nData: {} rows of {}\n", data.rows, data.file);
  for (std::size_t c = 0; c < data.names.size(); ++c) {
    std::vector<std::string> codes;
    for (const std::string& level : data.levels[c]) {
      codes.push_back(fmt::format("{} = {}", level, codes.size()));
    }
    if (!codes.empty()) text += fmt::format("  {}: {}\n", data.names[c], fmt::join(codes, ", "));
  }
  return text;
}

std::string describe_msm(const Model& model) {
  const bool is_hazard = model.outcome.risk.is_hazard;
  if (!model.competing) {
    return is_hazard ? "hazard(t | X)" : "P(fail before visit k+1 | X, alive at k)";
  }
  if (model.outcome.estimand == Estimand::direct) {
    return is_hazard ? "hazard(t | X, competing event eliminated)"
                     : "P(fail before visit k+1 | X, alive at k, competing event eliminated)";
  }
  const bool stays = model.outcome.is_subdistribution();
  if (is_hazard) return stays ? "subdistribution hazard(t | X)" : "cause-specific hazard(t | X)";
  return fmt::format(
      "P(fail before visit k+1 | X, {})",
      stays ? "not failed by k, with or without the competing event" : "event-free at k");
}

std::string describe_link(const Outcome& outcome) {
  constexpr const char* kFamilies[] = {"Gaussian", "Clayton", "Gumbel", "Frank"};
  if (!outcome.odds_ratios.empty()) return "odds ratios";
  return fmt::format("a {} copula", kFamilies[static_cast<int>(outcome.copula)]);
}

std::string shown(const Expression& formula, const Model& model) {
  return to_string(indexed(formula, model, model.changes ? "t" : "k"));
}

std::string describe_marginal_outcome(const Model& model) {
  const Outcome& outcome = model.outcome;
  std::string text = fmt::format(
      "\nMarginal structural model, with the treatments set by intervention\n  {} = {}\n",
      describe_msm(model), shown(outcome.risk.formula, model));
  text +=
      fmt::format("\nConfounding, through {}\n  risk {} = {}\n", describe_link(outcome),
                  outcome.quantile_is_known ? "quantile" : "score", shown(outcome.ranking, model));
  if (outcome.odds_ratios.empty()) {
    text += fmt::format("  {} = {}\n", outcome.dependence_name(), shown(outcome.dependence, model));
  }
  for (int level = 0; const Expression& ratio : outcome.odds_ratios) {
    text += fmt::format("  odds of failure at level {} over level 0 = {}\n", ++level,
                        shown(ratio, model));
  }
  if (!outcome.quantile_is_known) text += fmt::format("  {}\n", describe_matches(model.matches));
  if (!model.changes) return text;
  return text + (model.changes->step
                     ? fmt::format("  The copula is redrawn every {} and when treatment changes.\n",
                                   *model.changes->step)
                     : "  The copula is redrawn whenever any member changes.\n");
}

std::string describe_conditional_outcome(const Model& model) {
  const Risk& risk = model.outcome.risk;
  return fmt::format(
      "\nOutcome, given the whole history\n  {} = {}\n  The data follow no stated MSM. `msmsim "
      "truth` finds the true curves by simulation.\n",
      risk.is_hazard ? "hazard(t)" : "P(fail before visit k+1 | alive at k)",
      shown(risk.formula, model));
}

std::string describe_competing(const Model& model) {
  const bool is_for_all = model.matches_have_competing_event() && !model.outcome.is_conditional;
  return fmt::format(
      "\nCompeting event{}\n  {} = {}\n{}", is_for_all ? ", for every member" : "",
      model.competing->is_hazard ? "hazard" : "P(have it at visit k+1 | not failed by then)",
      shown(model.competing->formula, model),
      is_for_all ? "  The MSM describes the world with this event. Setting its chance to 0 gives "
                   "another model, and not the\n  direct effect in these data, for which there is "
                   "estimand = \"direct\".\n"
                 : "");
}

}  // namespace

std::string describe(const CheckedModel& model) {
  std::string text = describe_schedule(model);
  if (!model.parameters.empty()) text += "\nParameters\n";
  for (const Parameter& parameter : model.parameters) {
    text += fmt::format("  {} = {}{}\n", parameter.name,
                        parameter.formula ? to_string(*parameter.formula) + " = " : "",
                        parameter.value);
  }
  if (model.data) text += describe_data(*model.data);
  text += describe_variables(model);
  text += model.outcome.is_conditional ? describe_conditional_outcome(model)
                                       : describe_marginal_outcome(model);
  if (model.changes) {
    text += fmt::format("\nRates of change\n  confounders = {}\n  treatments = {}\n",
                        shown(model.changes->confounders, model),
                        shown(model.changes->treatments, model));
  }
  if (model.competing) text += describe_competing(model);
  if (model.censoring) {
    text +=
        fmt::format("\nCensoring\n  {} = {}\n",
                    model.censoring->is_hazard ? "hazard" : "P(leave at visit k+1 | alive then)",
                    shown(model.censoring->formula, model));
  }
  return text;
}

}  // namespace msmsim
