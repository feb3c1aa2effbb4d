#include "host/model/parse_outcome.hpp"

#include <fmt/format.h>

#include "host/model/parse.hpp"

namespace msmsim {
namespace {

Risk risk(const TomlEntry& table) {
  const TomlEntry& entry =
      table.one_of("probability", "hazard",
                   "Give probability for discrete times, or hazard for continuous ones.");
  return {entry.key == "hazard", formula(entry)};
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

void parse_link(const TomlEntry& table, Outcome& outcome) {
  const bool has_tau = table.find("tau") != nullptr;
  if (has_tau) table.one_of("rho", "tau", "Either says how strong the copula is. Keep one.");
  const TomlEntry& link =
      table.one_of(has_tau ? "tau" : "rho", "odds_ratios",
                   "Give rho = -0.5 or Kendall's tau = -0.3, where 0 is no confounding and -1 the "
                   "strongest, or odds ratios for a score with levels 0, 1, ...");
  const TomlEntry* copula = table.find("copula");
  if (link.key != "odds_ratios") {
    outcome.dependence = formula(link);
    outcome.is_tau = has_tau;
    if (copula == nullptr) return;
    outcome.copula = static_cast<CopulaFamily>(
        copula->choice({"gaussian", "clayton", "gumbel", "frank"}, "copulas"));
  } else if (outcome.quantile_is_known) {
    throw InputError(link.key_span, "odds_ratios needs a risk_score",
                     "Give the level as risk_score, or give rho.");
  } else if (copula != nullptr) {
    throw InputError(copula->key_span, "odds_ratios takes the place of the copula",
                     "Remove copula, or give tau in place of odds_ratios.");
  } else {
    outcome.odds_ratios = odds_ratios(link);
  }
}

Outcome conditional_outcome(const TomlEntry& table, const TomlEntry& given) {
  for (const TomlEntry& entry : table.children) {
    if (&entry == &given) continue;
    throw InputError(
        entry.key_span,
        fmt::format("{} says all about the outcome, so it cannot have {}", given.key, entry.key),
        "Remove one. A score, a copula and an estimand belong to an MSM, which is "
        "given as hazard or probability.");
  }
  return {.risk = {given.key == "conditional_hazard", formula(given)}, .is_conditional = true};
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
  Outcome made{msm, formula(ranking), ranking.key == "risk_quantile"};
  parse_link(table, made);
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
  model.outcome = outcome(file.required("outcome", "`msmsim init` prints a model to start from."),
                          model.competing.has_value());
  model.censoring = way_of_leaving(file.find("censoring"));
}

}  // namespace msmsim
