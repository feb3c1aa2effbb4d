// What the user is told by calibrate and by truth.
#pragma once
#include <string>

#include "host/tasks/calibrate/calibration.hpp"
#include "host/tasks/truth/effects.hpp"

namespace msmsim {

std::string calibration_text(const Calibration& found);
// Which targets were missed. Empty if none was.
std::string describe_miss(const Calibration& found);

// The values at the last time, how they were found, and the notes.
std::string effects_text(const Effects& found);

}  // namespace msmsim
