// Regimes of treatment, and whether the MSM describes them.
#pragma once
#include <string>
#include <vector>

#include "host/model/model.hpp"

namespace msmsim {

// Whether a treatment follows from other treatments, with no draw and no confounder.
bool is_derived(const Variable& treatment, const Model& model);

// Never, always, and a switch half way, of every treatment that is not derived from another.
std::vector<Regime> usual_regimes(const Model& model);

// A new regime starts whenever a treatment is named again.
std::vector<Regime> group_regimes(const std::vector<std::string>& assignments);

std::string name_of(const Regime& regime);

bool uses_confounders(const Expression& formula, const Model& model);

// One whose values depend on B or L, or null. Without such a treatment, the MSM holds in the data.
const Variable* confounded_treatment(const Model& model);

}  // namespace msmsim
