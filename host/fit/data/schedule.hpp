// Tells data with visits from data whose rows start whenever something changes.
#pragma once
#include <vector>

#include "host/fit/data/panel.hpp"

namespace msmsim {

// Whether no individual passes a time at which another starts a new row without starting one too,
// either on the data's own clock or in the time since each one's entry.
bool has_common_schedule(const Panel& panel, const std::vector<double>& starts);

}  // namespace msmsim
