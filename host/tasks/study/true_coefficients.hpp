// The true coefficients of a working model: those of an unweighted fit to a large uncensored sample
// under the regime of `truth_under`.
#pragma once
#include <string>
#include <utility>
#include <vector>

#include "host/tasks/study/study.hpp"
#include "host/tasks/truth/moments.hpp"

namespace msmsim {

using TrueCoefficients = std::vector<std::pair<std::string, Measured>>;

TrueCoefficients find_true_coefficients(const Study& study, const ParameterSet& parameter_set,
                                        const AnalysisPlan& plan, const Resources& resources);

}  // namespace msmsim
