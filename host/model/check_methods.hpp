// What continuous time, competing events and tables ask of a model whose names have been checked.
#pragma once
#include <optional>
#include <vector>

#include "host/model/model.hpp"

namespace msmsim {

void check_continuous_time(const Model& model);
void check_competing(const Model& model);

// The times at which a regime such as --do "A = t >= 5" switches, in continuous time.
std::vector<double> switching_times(const Model& model);

// Why --method table cannot serve, whatever the number of histories.
std::optional<InputError> obstacle_to_tables(const Model& model);

}  // namespace msmsim
