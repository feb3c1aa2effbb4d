// The results of a study, for people.
#pragma once
#include <string>

#include "host/tasks/study/summary.hpp"

namespace msmsim {

std::string study_report(const Study& study, const StudyTables& tables);

// A line for each method and cause in a table of problems, with its total.
std::string describe_problems(const Frame& problems);
// Those, and the warnings about the study as a whole.
std::string describe_problems(const StudyTables& tables);

// Any problems, and where the results are.
std::string summarise(const StudyTables& tables, const std::string& folder);

}  // namespace msmsim
