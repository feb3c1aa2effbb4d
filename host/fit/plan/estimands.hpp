// The [estimands] of a study file, and the names of their terms.
#pragma once
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/text/toml_table.hpp"
#include "host/model/model.hpp"

namespace msmsim {

// Each is a measure of `truth`. The last is that of an endpoint.
enum class EstimandMeasure { risk, rmst, competing_risk, mean };
const char* name_of(EstimandMeasure measure);

struct Estimands {
  std::string name;             // of [estimands.NAME]; empty for [estimands]
  std::vector<Regime> regimes;  // do, and perhaps versus
  std::vector<double> times;    // increasing
  Span span;
  std::string endpoint;  // whose means are wanted, in place of the risks
  Span endpoint_span;
  std::vector<EstimandMeasure> measures;
  std::optional<Expression> population;

  // NAME.risk_do at each time, and then the same of risk_versus, risk_difference and risk_ratio.
  std::vector<std::string> terms(EstimandMeasure measure) const;
  // Of each measure in turn.
  std::vector<std::string> terms() const;
  // As errors in a regime name it: "estimands.do".
  std::string key_of_regime(std::size_t regime) const;
};

// That of the table itself comes first, if it has one.
std::vector<Estimands> parse_estimands(const TomlEntry& table);

// The value of a term that means no effect: 1 for a ratio of the estimands, and otherwise 0.
double null_value_of(std::string_view term);
// Whether it is a value under one regime, for which no effect means nothing.
bool is_of_one_regime(std::string_view term);

// Refuses a population that is no formula of X and parameters.
void check_population(const Expression& population, const Model& model);

}  // namespace msmsim
