// Signs that a valid model does not have the confounding that its author meant.
#pragma once
#include <string>
#include <vector>

#include "host/model/check.hpp"

namespace msmsim {

// Each is one line, without the word "warning".
std::vector<std::string> warnings_about(const CheckedModel& model);

// Adds those that are not there yet.
void add_warnings_about(const CheckedModel& model, std::vector<std::string>& warnings);

// What those who use these predictions should know of them.
std::vector<std::string> notes_on_predictions(const CheckedModel& model);

}  // namespace msmsim
