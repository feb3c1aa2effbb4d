// What verify says and shows of the endpoints.
#pragma once
#include <string>

#include "host/io/tables/frame.hpp"
#include "host/report/html.hpp"
#include "host/report/verify_text.hpp"

namespace msmsim {

// A table of each endpoint's mean under each regime, in the last period that has it.
std::string endpoints_text(const Verification& found);
Sentences describe_endpoint_confounding(const Verification& found);
// regime, endpoint, time, mean and truth.
Frame endpoints_table(const Verification& found);
void add_endpoint_charts(const Verification& found, Page& page);
void add_endpoint_checks(const Verification& found, Page& page);

}  // namespace msmsim
