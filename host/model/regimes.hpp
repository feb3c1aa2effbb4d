// Regimes of treatment, and whether the MSM describes them.
#pragma once
#include <string>
#include <vector>

#include "host/model/check.hpp"

namespace msmsim {

// The treatments that a regime would set, in the order of the model. The others follow from those,
// or are formulas of the confounders on which the outcome does not depend.
std::vector<std::size_t> free_treatments(const CheckedModel& model);

// The treatment that an assignment such as "A = 1" names.
std::string assigned_name(const std::string& assignment);

// A new regime starts whenever a treatment is named again.
std::vector<Regime> group_regimes(const std::vector<std::string>& assignments);

std::string name_of(const Regime& regime);

// As in "A depends on the confounders".
std::string describe(const ConfoundedTreatment& confounded, const Model& model);

}  // namespace msmsim
