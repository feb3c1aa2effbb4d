// A time, for a person to read.
#pragma once
#include <string>

namespace msmsim {

// As in "3 min 20 s".
std::string duration(double seconds);

}  // namespace msmsim
