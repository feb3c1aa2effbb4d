// Checks of survival data against an exact cumulative hazard.
#pragma once
#include "tests/support/statistics.hpp"

namespace msmsim::test {

// Of the individual of this row, from time 0.
using CumulativeHazard = std::function<double(const Data& data, std::size_t row, double time)>;

// Cuts follow-up into ten parts. In each, and in all, the events of the column must match the
// cumulative hazard that the rows have there, which holds with independent censoring too.
testing::AssertionResult has_hazard(const Data& data, const CumulativeHazard& exact,
                                    const std::string& events = "event");

// On first rows, those who fail have a higher value of the column than the rest.
testing::AssertionResult is_risk_factor(const Data& data, const std::string& column);

// Failure, and the column among those who fail, visit by visit.
testing::AssertionResult are_alike(const Data& a, const Data& b, const std::string& column);

}  // namespace msmsim::test
