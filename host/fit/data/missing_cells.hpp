// Finds the rows on which an analysis needs a value that the data lack.
//
// As in R, a missing cell counts only where a formula's value depends on it, and only on the rows
// that the formula's model is fitted to.
#pragma once
#include <vector>

#include "host/fit/data/panel.hpp"

namespace msmsim {

// A flag for each row. Unless the plan drops such rows, it refuses the first, and names the cell.
std::vector<bool> incomplete_rows(const Panel& panel, const AnalysisPlan& plan);

// The columns, and the lags and totals of columns, that a formula reads.
std::vector<const Expression*> columns_in(const Expression& formula);

}  // namespace msmsim
