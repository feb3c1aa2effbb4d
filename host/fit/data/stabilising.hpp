// Checks that the numerators of the weights leave no confounding behind.
//
// In the weighted data, treatment and censoring depend on whatever their numerators use, and on
// whatever decides where those apply. The MSM must hold all of that, apart from time and
// treatments.
#pragma once
#include <string>
#include <vector>

#include "host/fit/data/panel.hpp"

namespace msmsim {

// `fitted` are the rows of the MSM.
std::vector<std::string> warnings_about_numerators(const Panel& panel, const AnalysisPlan& plan,
                                                   const Rows& fitted);

}  // namespace msmsim
