// The [estimands] of a study, and how the columns of an MSM follow their regimes.
#pragma once
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "host/fit/plan/terms.hpp"
#include "host/io/text/toml_table.hpp"
#include "host/model/model.hpp"

namespace msmsim {

struct Estimands {
  std::vector<Regime> regimes;  // do, and perhaps versus
  std::vector<double> times;    // increasing
  Span span;
  std::string endpoint;  // whose means are wanted, in place of the risks
  Span endpoint_span;

  // risk_do at each time, and then the same of risk_versus, risk_difference and risk_ratio. For an
  // endpoint, each has mean for risk.
  std::vector<std::string> terms() const;
};

// As errors in each regime name it.
inline constexpr const char* kRegimeKeys[] = {"estimands.do", "estimands.versus"};

Estimands parse_estimands(const TomlEntry& table);

// A column under a regime. Its formulas have no draws and no parameters.
struct ColumnRule {
  Expression first, later;
};

struct AnalysisPlan;

struct RiskPlan {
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
  // A study's true values are everybody's, so its subset may leave nobody out.
  bool needs_everybody = false;
  // A study refuses at its start. After that, a refusal counts as a failure of the risks.
  bool fails_softly = false;
};

// The model, which may be null, says which variables are derived from the treatments. Refuses a
// term that cannot follow a regime.
RiskPlan plan_risks(const Estimands& estimands, const AnalysisPlan& analysis, const Model* model);

// The hint that ends a refusal.
inline constexpr std::string_view kWithoutRisks =
    "To leave the risks to other methods, write risks = false in this analysis.";

}  // namespace msmsim
