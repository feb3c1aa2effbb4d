// Reads the table that one of the user's estimators gives.
#pragma once
#include <cstddef>
#include <string>
#include <string_view>

#include "host/fit/estimators/estimates.hpp"
#include "host/io/tables/frame.hpp"

namespace msmsim {

// What an estimator has said, fit to be a cause in problems.csv.
std::string in_one_line(std::string_view text, std::size_t most_bytes = 500);

// These two throw an InputError if the table is malformed. The first takes a command's output.
Frame table_in(std::string_view output);
// `name` is the estimator's, and `level` is that of the intervals which are formed from `se`.
void add_rows(const Frame& frame, const std::string& name, double level, Estimates& estimates);

}  // namespace msmsim
