// What `verify` found, for people and for programs.
#pragma once
#include <string>

#include "host/io/tables/frame.hpp"
#include "host/tasks/verify/verify.hpp"

namespace msmsim {

std::string verify_text(const Verification& found);
std::string verify_report(const Verification& found);

// regime, measure, group, observed, expected, p and departs.
Frame checks_table(const Verification& found);
// The same columns, for failure_probability.
Frame calibration_table(const Verification& found);
// regime, time, survival and truth.
Frame survival_table(const Verification& found);

}  // namespace msmsim
