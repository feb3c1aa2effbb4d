// What continuous time, competing events and tables ask of a model whose names have been checked.
#pragma once
#include <optional>

#include "host/model/check.hpp"

namespace msmsim {

void check_continuous_time(const Model& model);
void check_competing(const CheckedModel& model);

// Why the method cannot serve, whatever the number of histories.
std::optional<InputError> obstacle_to(Method method, const CheckedModel& model);

}  // namespace msmsim
