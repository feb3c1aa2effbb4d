// From a checked model to the programs that sample it.
#pragma once
#include <optional>
#include <vector>

#include "host/model/emit.hpp"
#include "host/model/lower.hpp"

namespace msmsim {

// What the path computes at each visit besides the variables.
struct OutcomeSeries {
  Series risk;         // the MSM's probability or hazard, as written
  Series probability;  // g
  Series rho, probit;  // probit is qnorm(g)
  Series jitter, noise;
  Series threshold;  // the individual fails if its risk quantile is above this
  Series score;      // in double precision
  Series ranking;    // in single precision, as the matches have it
  Series propensity;
  Series censoring;  // whether a survivor leaves, or how long after the visit
};

struct CompiledModel {
  CheckedModel model;
  std::vector<VariableSeries> variables;
  OutcomeSeries outcome;
  PathProgram path;
  std::optional<CohortProgram> cohort;  // absent where there are no matches
};

CompiledModel compile(CheckedModel model, bool with_propensity = false);

}  // namespace msmsim
