// Finds the analyses whose risks would not estimate the true values of [estimands].
#pragma once
#include <map>
#include <string>

#include "host/tasks/study/study.hpp"

namespace msmsim {

// By the name of the analysis.
using RiskRefusals = std::map<std::string, InputError>;

RiskRefusals find_risk_refusals(const Study& study, const Resources& resources);

}  // namespace msmsim
