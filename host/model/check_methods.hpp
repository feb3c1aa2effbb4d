// What continuous time, competing events and tables ask of a model whose names have been checked.
#pragma once
#include <optional>
#include <set>
#include <vector>

#include "host/model/model.hpp"

namespace msmsim {

void check_continuous_time(const Model& model);
void check_competing(const Model& model);

// The times at which a regime such as --do "A = t >= 5" switches, in continuous time.
std::vector<double> switching_times(const Model& model);

// The indices of the X and treatments that the confounders, the risk score, the MSM, the copula or
// the competing event use, directly or through B and L.
std::set<std::size_t> inputs_of_cohorts(const Model& model);

// Why the method cannot serve, whatever the number of histories.
std::optional<InputError> obstacle_to(Method method, const Model& model);

}  // namespace msmsim
