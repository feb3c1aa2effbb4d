// The sentences that the terminal and the page of `verify` share.
#pragma once
#include <string>
#include <vector>

#include "host/tasks/verify/verify.hpp"

namespace msmsim {

using Sentences = std::vector<std::string>;

std::string describe_run(const Verification& found);
std::string verdict_of(const Verification& found);
// The clearest few, and their likely cause.
Sentences describe_departures(const Verification& found);
Sentences describe_confounding(const Verification& found);
Sentences describe_calibration(const Verification& found);
Sentences describe_positivity(const Verification& found);
Sentences describe_matches(const Verification& found);

}  // namespace msmsim
