#include "host/model/parse/parse_outcome.hpp"

#include <fmt/format.h>

#include "host/model/parse/parse.hpp"

namespace msmsim {
namespace {

Risk risk_in(const TomlEntry& entry) {
  if (entry.key.ends_with("hazard")) return HazardRate{formula(entry)};
  return Probability{formula(entry)};
}

Risk risk(const TomlEntry& table) {
  return risk_in(
      table.one_of("probability", "hazard",
                   "Give probability for discrete times, or hazard for continuous ones."));
}

std::vector<Expression> odds_ratios(const TomlEntry& list) {
  std::vector<Expression> ratios;
  for (const TomlEntry& ratio : list.array()) ratios.push_back(formula(ratio));
  if (ratios.empty() || ratios.size() >= OddsRatios::kMostLevels) {
    throw InputError(
        list.span,
        fmt::format("odds_ratios must list from 1 to {} ratios", OddsRatios::kMostLevels - 1),
        "Give one for each level of the risk score above 0.");
  }
  return ratios;
}

CopulaFamily copula_family(const TomlEntry& entry) {
  std::vector<std::string> keys;
  for (const CopulaDescription& family : kCopulas) keys.emplace_back(family.key);
  return static_cast<CopulaFamily>(entry.choice(keys, "copulas"));
}

Link parse_link(const TomlEntry& table, const RiskScore& score) {
  const bool has_tau = table.find("tau") != nullptr;
  if (has_tau) table.one_of("rho", "tau", "Either says how strong the copula is. Keep one.");
  const TomlEntry& link =
      table.one_of(has_tau ? "tau" : "rho", "odds_ratios",
                   "Give rho = -0.5 or Kendall's tau = -0.3, where 0 is no confounding and -1 the "
                   "strongest, or odds ratios for a score with levels 0, 1, ...");
  const TomlEntry* copula = table.find("copula");
  if (link.key != "odds_ratios") {
    return {.dependence = formula(link),
            .is_tau = has_tau,
            .copula = copula != nullptr ? copula_family(*copula) : CopulaFamily::gaussian};
  }
  if (score.is_quantile()) {
    throw InputError(link.key_span, "odds_ratios needs a risk_score",
                     "Give the level as risk_score, or give rho.");
  }
  if (copula != nullptr) {
    throw InputError(copula->key_span, "odds_ratios takes the place of the copula",
                     "Remove copula, or give tau in place of odds_ratios.");
  }
  return {.odds_ratios = odds_ratios(link)};
}

ConditionalOutcome conditional_outcome(const TomlEntry& table, const TomlEntry& given) {
  for (const TomlEntry& entry : table.children) {
    if (&entry == &given) continue;
    throw InputError(
        entry.key_span,
        fmt::format("{} says all about the outcome, so it cannot have {}", given.key, entry.key),
        "Remove one. A score, a copula and an estimand belong to an MSM, which is "
        "given as hazard or probability.");
  }
  return {risk_in(given)};
}

Outcome outcome(const TomlEntry& table, bool has_competing) {
  for (const TomlEntry& entry : table.table(
           {"probability", "hazard", "risk_score", "risk_quantile", "rho", "tau", "copula",
            "odds_ratios", "estimand", "step", "conditional_probability", "conditional_hazard"})) {
    if (entry.key.starts_with("conditional_")) return conditional_outcome(table, entry);
  }
  const Risk msm = risk(table);
  const TomlEntry& ranking =
      table.one_of("risk_score", "risk_quantile",
                   "Give a formula that is higher for people at higher risk, as "
                   "in risk_score = \"L\", or its quantile if you know that.");
  const RiskScore score{
      ranking.key == "risk_score" ? RiskScore::Kind::ranked : RiskScore::Kind::known_quantile,
      formula(ranking)};
  MarginalOutcome made{msm, score, parse_link(table, score)};
  if (const TomlEntry* estimand = table.find("estimand")) {
    const std::size_t chosen =
        estimand->choice({"cause-specific", "subdistribution", "direct"}, "estimands");
    // Without a competing event, they are all the same.
    if (has_competing) made.estimand = static_cast<Estimand>(chosen);
  }
  return made;
}

std::optional<Risk> way_of_leaving(const TomlEntry* table) {
  if (table == nullptr) return {};
  table->table({"probability", "hazard"});
  return risk(*table);
}

}  // namespace

void parse_endings(const TomlEntry& file, Model& model) {
  model.competing = way_of_leaving(file.find("competing"));
  if (file.find("outcome") == nullptr && !model.names_of(Role::endpoint).empty()) {
    model.censoring = way_of_leaving(file.find("censoring"));
    const bool is_at_visits = !model.censoring || model.censoring->is_at_visits();
    model.outcome =
        ConditionalOutcome{is_at_visits ? Risk(Probability()) : Risk(HazardRate()), false};
    return;
  }
  model.outcome = outcome(file.required("outcome", "`msmsim init` prints a model to start from."),
                          model.competing.has_value());
  model.censoring = way_of_leaving(file.find("censoring"));
}

}  // namespace msmsim
