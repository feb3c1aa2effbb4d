// What `check` says of a model: its mathematics, and the results of a small pilot.
#pragma once
#include <functional>
#include <string>

#include "host/model/model.hpp"

namespace msmsim {

// The text comes in parts, so that the mathematics is shown even if the pilot meets a fault.
void check_model(const Model& model, const Scenario& scenario,
                 const std::function<void(const std::string&)>& print);

}  // namespace msmsim
