// How the columns of an MSM follow the regimes of an estimand.
#pragma once
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "host/fit/plan/estimands.hpp"
#include "host/fit/plan/terms.hpp"

namespace msmsim {

// A column under a regime. Its formulas have no draws and no parameters.
struct ColumnRule {
  Expression first, later;
};

struct AnalysisPlan;

struct RiskPlan {
  // With the measures that an MSM can give, and with numbers for the parameters of its population.
  Estimands estimands;
  std::vector<std::map<std::string, ColumnRule>> rules;  // by regime
  // The other columns that the terms, the subset or the rules read, which the regimes leave as they
  // are.
  std::set<std::string> inputs;
  bool knows_model = false;
  // Why the analysis would not estimate the risks of these regimes, whatever the data.
  std::optional<InputError> refusal;
  // The same, where the terms lack only an X, or a mean is not that of the survivors. A study
  // refuses it too, and `fit` warns.
  std::optional<InputError> doubt;
  // A study's true values are those of the whole population, so its subset may leave none of them
  // out.
  bool needs_everybody = false;
  // A study refuses at its start. After that, a refusal counts as a failure of the risks.
  bool fails_softly = false;
};

// For those of the estimands that the analysis is to estimate. The model, which may be null, says
// which variables are derived from the treatments. Refuses a term that cannot follow a regime.
std::vector<RiskPlan> plan_risks(const std::vector<Estimands>& all, const AnalysisPlan& analysis,
                                 const Model* model);

// The hint that ends a refusal.
inline constexpr std::string_view kWithoutRisks =
    "To leave the risks to other methods, write risks = false in this analysis.";

}  // namespace msmsim
