#include "host/report/model/mechanism.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "host/formula/functions.hpp"
#include "host/report/model/time_wording.hpp"

namespace msmsim {
namespace {

Statement statement_of(const Risk& risk, const std::string& words) {
  return {.words = words, .formula = &risk.formula(), .has_running_time = risk.is<HazardRate>()};
}

MechanismPart parameters_part(const Model& model) {
  MechanismPart part{"Parameters"};
  for (const Parameter& parameter : model.parameters) {
    part.statements.push_back(
        {.parameter = &parameter, .formula = parameter.formula ? &*parameter.formula : nullptr});
  }
  return part;
}

MechanismPart data_part(const DataRows& data) {
  MechanismPart part{fmt::format("Data: {} rows of {}", data.rows, data.file)};
  for (std::size_t c = 0; c < data.names.size(); ++c) {
    std::vector<std::string> codes;
    for (const std::string& level : data.levels[c]) {
      codes.push_back(fmt::format("{} = {}", level, codes.size()));
    }
    if (codes.empty()) continue;
    part.remarks.push_back(fmt::format("{}: {}", data.names[c], fmt::join(codes, ", ")));
  }
  return part;
}

void add_variable_parts(const Model& model, std::vector<MechanismPart>& parts) {
  constexpr const char* kHeadings[] = {
      "Baseline variables X, which the MSM may use", "Background variables B, drawn once",
      "Time-dependent confounders L", "Treatments A", "Variables W, which follow the treatments"};
  std::optional<Role> role;
  for (const Variable& variable : model.variables) {
    if (variable.endpoint) continue;
    if (role != variable.role) parts.push_back({kHeadings[static_cast<int>(variable.role)]});
    role = variable.role;
    std::vector<Statement>& statements = parts.back().statements;
    if (variable.first) {
      statements.push_back(
          {.variable = &variable, .formula = &*variable.first, .when = When::first_visit});
    }
    statements.push_back(
        {.variable = &variable, .formula = variable.column ? nullptr : &variable.value});
  }
}

std::vector<std::string> remarks_on(const MatchSettings& matches) {
  if (matches.method == Method::table) {
    return {fmt::format("Risk quantiles come from tables, each made from a cohort of {}.",
                        matches.table_size)};
  }
  if (matches.method == Method::shared) {
    return {fmt::format("Risk quantiles come from shared cohorts, with {} members in all.",
                        matches.shared_size)};
  }
  const CohortRules rules = matches.rules();
  if (rules.size == 1) return {"There are no matches, so the risk score has no effect."};
  const std::string cohort = fmt::format(
      "Each individual is ranked in a cohort of {}: itself and its matches.", rules.size);
  if (!rules.replaces()) return {cohort, "Matches that fail are dropped."};
  return {cohort,
          fmt::format("Matches that fail are replaced by copies of {}.",
                      matches.individual_donates ? "survivors, the individual included"
                                                 : "surviving matches"),
          fmt::format("The cohort restarts with {} members if {} or fewer of the original matches "
                      "have a copy left.",
                      rules.restart_size, rules.restart_origins)};
}

std::string left_side_of_msm(const Model& model) {
  const bool is_hazard = model.outcome.risk().is<HazardRate>();
  if (!model.competing) {
    return is_hazard ? "hazard(t | X)" : "P(fail before visit k+1 | X, alive at k)";
  }
  if (model.outcome.estimand() == Estimand::direct) {
    return is_hazard ? "hazard(t | X, competing event eliminated)"
                     : "P(fail before visit k+1 | X, alive at k, competing event eliminated)";
  }
  const bool stays = model.outcome.is_subdistribution();
  if (is_hazard) return stays ? "subdistribution hazard(t | X)" : "cause-specific hazard(t | X)";
  return fmt::format(
      "P(fail before visit k+1 | X, {})",
      stays ? "not failed by k, with or without the competing event" : "event-free at k");
}

MechanismPart confounding_part(const MarginalOutcome& outcome, const Model& model) {
  const Link& link = outcome.link;
  MechanismPart part{link.odds_ratios.empty() ? fmt::format("Confounding, through a {} copula",
                                                            description_of(link.copula).title)
                                              : "Confounding, through odds ratios",
                     {{.words = outcome.score.is_quantile() ? "risk quantile" : "risk score",
                       .formula = &outcome.score.formula}}};
  if (link.odds_ratios.empty()) {
    part.statements.push_back({.words = link.is_tau ? "Kendall's tau" : "copula correlation",
                               .formula = &link.dependence});
  }
  for (int level = 0; const Expression& ratio : link.odds_ratios) {
    part.statements.push_back(
        {.words = fmt::format("odds ratio of failure, level {} versus level 0", ++level),
         .formula = &ratio});
  }
  if (outcome.score.needs_cohort()) part.remarks = remarks_on(model.matches);
  const std::string redraws = wording_of(*model.schedule).copula_redraws(outcome.score);
  if (!redraws.empty()) part.remarks.push_back(redraws);
  return part;
}

void add_outcome_parts(const Model& model, std::vector<MechanismPart>& parts) {
  if (!model.outcome.is_stated()) return;
  const Risk& risk = model.outcome.risk();
  const auto* marginal = model.outcome.as<MarginalOutcome>();
  if (marginal == nullptr) {
    parts.push_back(
        {"Outcome, given the whole history",
         {statement_of(
             risk, risk.is<HazardRate>() ? "hazard(t)" : "P(fail before visit k+1 | alive at k)")},
         {"The data follow no stated MSM. `msmsim truth` finds the true curves by simulation."}});
    return;
  }
  parts.push_back({"Marginal structural model, with the treatments set by intervention",
                   {statement_of(risk, left_side_of_msm(model))}});
  parts.push_back(confounding_part(*marginal, model));
}

MechanismPart endpoint_part(const Variable& variable, const Model& model) {
  const Endpoint& endpoint = *variable.endpoint;
  MechanismPart part{
      fmt::format("Endpoint {}, {}", variable.name,
                  endpoint.is_marginal ? "given X, with the treatments set by intervention"
                                       : "given the whole history"),
      {{.variable = &variable, .formula = &variable.value}}};
  if (endpoint.is_marginal) {
    part.statements.push_back({.words = endpoint.score.is_quantile() ? "quantile" : "score",
                               .formula = &endpoint.score.formula});
    part.statements.push_back(
        {.words = endpoint.link.is_tau ? "Kendall's tau" : "copula correlation",
         .formula = &endpoint.link.dependence});
  }
  if (endpoint.at.span.source)
    part.statements.push_back({.words = "measured if", .formula = &endpoint.at});
  part.remarks = {
      "It is measured at the end of a visit's interval, in those who are then event-free and "
      "uncensored.",
      "Its value at an earlier visit is the last one measured by then, or 0."};
  if (endpoint.score.needs_cohort() && !model.outcome.score().needs_cohort()) {
    part.remarks.push_back(
        model.matches.method == Method::matches
            ? fmt::format("Its score is ranked in a cohort of {}: the individual and its matches.",
                          model.matches.size)
            : "Its score is ranked in tables that the individuals share.");
  }
  return part;
}

MechanismPart competing_part(const Model& model) {
  const Risk& risk = *model.competing;
  MechanismPart part{
      "Competing event",
      {statement_of(risk, risk.is<HazardRate>() ? "hazard"
                                                : "P(have it at visit k+1 | not failed by then)")}};
  if (model.matches_have_competing_event() && model.outcome.is<MarginalOutcome>()) {
    part.remarks = {"The MSM describes the world with this event, so the matches have it too.",
                    "Setting its probability to 0 gives another model, and not the direct effect.",
                    "For the direct effect, write estimand = \"direct\"."};
  }
  return part;
}

MechanismPart recording_part(const Model& model) {
  MechanismPart part{"What is recorded"};
  const auto add = [&](const std::string& words, const Expression& formula, When when) {
    part.statements.push_back({.words = words, .formula = &formula, .when = when});
  };
  for (const Variable& variable : model.variables) {
    if (!variable.missing) continue;
    add(variable.name + " is missing", variable.missing->where,
        variable.changes() ? When::later_visits : When::first_visit);
    if (variable.missing->carries)
      part.remarks.push_back(
          fmt::format("Where {} is missing, its last recorded value is written.", variable.name));
  }
  const auto& [attended, entry, end] = model.observation;
  if (attended) {
    add("the visit is attended", *attended, When::later_visits);
    part.remarks.emplace_back(
        "Visit 0 is always attended. Another that is not has no row, and the row before runs on.");
  }
  if (entry) add("time of entry", *entry, When::first_visit);
  if (end) add("time of the cut-off", *end, When::first_visit);
  if (entry || end) {
    part.remarks.push_back(
        fmt::format("Nothing is recorded {}{}{}.{}", entry ? "before the entry" : "",
                    entry && end ? " or " : "", end ? "after the cut-off" : "",
                    model.outcome.risk().is_at_visits() ? " Only whole intervals are." : ""));
  }
  part.remarks.emplace_back("None of this changes what happens, or any true value.");
  return part;
}

std::string describe_copula(const Link& link) {
  if (link.copula == CopulaFamily::gaussian) {
    return fmt::format(
        "The individual fails in the interval if Φ(ρ Φ⁻¹(u) + √(1 − ρ²) ε) < g, where ε is a new "
        "standard normal draw and ρ is the copula correlation{}.",
        link.is_tau ? ", sin(πτ/2) for Kendall's tau τ" : "");
  }
  return fmt::format(
      "The individual fails in the interval with probability ∂C(v, g)/∂v at v = 1 − u, where C is "
      "the {} copula whose Kendall's tau is {}.",
      description_of(link.copula).title,
      link.is_tau ? "minus that above" : "−(2/π) arcsin ρ, for the correlation ρ above");
}

std::string describe_link(const MarginalOutcome& outcome, const Model& model) {
  std::string text = fmt::format(
      "Let g be the MSM's probability of failing {}{}{}. ", wording_of(*model.schedule).interval,
      outcome.msm.is<HazardRate>()
          ? ", which is 1 − exp(−H) for the cumulative hazard H over that time"
          : "",
      model.outcome.is_subdistribution()
          ? ", divided by the proportion of the risk set that is event-free"
          : "");
  if (!outcome.link.odds_ratios.empty()) {
    return text +
           "An individual fails with probability expit(a + log r), where r is the odds ratio at "
           "its level of the risk score. The intercept a makes the mean probability equal to g "
           "among survivors with the same X and treatments.";
  }
  text +=
      outcome.score.is_quantile()
          ? "Let u be the risk quantile. The MSM holds if u is uniform among survivors with the "
            "same X and treatments. "
          : "Let u be the risk quantile: the quantile of the individual's risk score among "
            "survivors with the same X, had they all been given its treatments. ";
  return text + describe_copula(outcome.link);
}

}  // namespace

std::vector<MechanismPart> mechanism_of(const CheckedModel& model) {
  std::vector<MechanismPart> parts;
  if (!model.parameters.empty()) parts.push_back(parameters_part(model));
  if (model.data) parts.push_back(data_part(*model.data));
  add_variable_parts(model, parts);
  add_outcome_parts(model, parts);
  for (const MechanismPart& part : wording_of(*model.schedule).parts) parts.push_back(part);
  if (model.competing) parts.push_back(competing_part(model));
  if (const auto& risk = model.censoring) {
    parts.push_back(
        {"Censoring",
         {statement_of(*risk,
                       risk->is<HazardRate>() ? "hazard" : "P(leave at visit k+1 | alive then)")}});
  }
  for (const Variable& variable : model.variables) {
    if (variable.endpoint) parts.push_back(endpoint_part(variable, model));
  }
  if (model.is_masked()) parts.push_back(recording_part(model));
  return parts;
}

std::string describe_special_draws(const std::vector<MechanismPart>& parts) {
  bool has_blocks = false;
  bool has_limits = false;
  for (const MechanismPart& part : parts) {
    for (const Statement& statement : part.statements) {
      if (statement.formula == nullptr) continue;
      has_blocks |=
          statement.formula->contains([](const Expression& one) { return one.is_call("blocked"); });
      has_limits |= statement.formula->contains(is_truncated);
    }
  }
  return fmt::format("{}{}",
                     has_blocks ? " Blocked() is the exception: each block of consecutive "
                                  "individuals gets its values in a random order."
                                : "",
                     has_limits ? " A distribution with lower or upper is truncated there." : "");
}

const char* source_of_outcome(const Model& model) {
  if (!model.outcome.is_stated()) return "";
  if (model.outcome.is<ConditionalOutcome>())
    return ", from a model for the outcome given the whole history";
  return " from a marginal structural model (MSM), by the method of Seaman and Keogh (Biometrical "
         "Journal, 2024), with the departures from it that msmsim's manual lists";
}

std::string describe_failure(const Model& model) {
  const auto* marginal = model.outcome.as<MarginalOutcome>();
  if (marginal == nullptr) return "";
  return describe_link(*marginal, model) +
         (marginal->msm.is<HazardRate>()
              ? " The time of a failure within its interval follows the MSM's hazard."
              : "");
}

std::string describe_endpoints(const Model& model) {
  if (std::ranges::none_of(model.variables, &Variable::has_msm)) return "";
  std::string text =
      "For an endpoint with a marginal structural model, let u be the quantile of the individual's "
      "score among those who are "
      "event-free at the end of the interval and have the same X, had they all been given its "
      "treatments. The value is that "
      "model's quantile at Φ(ρ Φ⁻¹(u) + √(1 − ρ²) ε), where ε is a new standard normal draw and ρ "
      "is the copula correlation, "
      "or sin(πτ/2) for Kendall's tau τ. This extends the method of Seaman and Keogh (Biometrical "
      "Journal, 2024), which is for failure times.";
  if (std::ranges::none_of(model.variables, &Variable::is_pooled)) return text;
  return text +
         " A quantile with no closed form is taken as an order statistic of 256 new draws, which "
         "has exactly the stated distribution.";
}

const char* origin_of_column(const Variable& variable) {
  return variable.role == Role::baseline ? "its column, in a random row of the data"
                                         : "its column, in a random row with the same X";
}

std::vector<std::string> notes_on(const Variable& variable) {
  std::vector<std::string> notes;
  if (!variable.observed) notes.emplace_back("unobserved");
  if (variable.forced) notes.emplace_back("set by --do");
  return notes;
}

Expression with_shown_arguments(Expression call) {
  std::vector<Expression>& arguments = call.arguments;
  const std::size_t plain = arguments.size() - (is_truncated(call) ? 2 : 0);
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    arguments[i].label = i < plain ? "" : i == plain ? "lower" : "upper";
  }
  if (!is_draw(call)) return call;
  const std::string_view last = find_function(call.name)->parameters.back();
  if (last == "rate" || last.starts_with("sd")) arguments[plain - 1].label = last;
  std::erase_if(arguments, [](const Expression& argument) { return std::isinf(argument.number); });
  return call;
}

}  // namespace msmsim
