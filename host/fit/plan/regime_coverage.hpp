// Whether the terms of an analysis hold enough for its risks to be those of a regime.
#pragma once
#include <map>
#include <optional>
#include <string>

#include "host/fit/plan/plan.hpp"
#include "host/model/model.hpp"

namespace msmsim {

struct RegimeOfModel {
  const Model& observational;  // which gives the data
  const Model& forced;         // the same under the regime
  const Regime& regime;
  const Variable* endpoint = nullptr;  // of the forced model, if the estimands are its means
  std::string key;                     // as in "estimands.do"
  const std::optional<Expression>& population;
};

// Whether the population is the analysis's subset, or one of the conditions that it joins by &.
bool is_fitted_within(const Expression& population, const AnalysisPlan& analysis);

// `rules` are those of the columns that the terms and the subset read. Throws an InputError if not.
// Where the terms lack only an X that the regime or the population uses, it returns that error
// instead.
std::optional<InputError> check_regime_coverage(const RegimeOfModel& given,
                                                const AnalysisPlan& analysis,
                                                const std::map<std::string, ColumnRule>& rules);

}  // namespace msmsim
