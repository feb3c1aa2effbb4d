// Signs in the data of late entry, of skipped visits and of a cut-off.
#pragma once
#include <string>
#include <vector>

#include "host/fit/data/panel.hpp"

namespace msmsim {

// By row, whether it stops before others that start with it do. None does without those times.
std::vector<bool> short_row_flags(const Panel& panel);

// Of what weights and lags would pass over, in data whose model is not known, and of people
// whom standardisation would pass over.
std::vector<std::string> warnings_about_gaps(const Panel& panel, const AnalysisPlan& plan);

}  // namespace msmsim
