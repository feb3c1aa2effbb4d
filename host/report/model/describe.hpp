// A model written as mathematics, for its author to read back.
#pragma once
#include <string>

#include "host/model/check.hpp"

namespace msmsim {

std::string describe(const CheckedModel& model);

}  // namespace msmsim
