// The tables of a study.
#pragma once
#include "host/tasks/study/performance.hpp"
#include "host/tasks/study/results.hpp"
#include "host/tasks/study/true_values.hpp"

namespace msmsim {

struct StudyTables {
  Frame estimates, summary, problems;
  std::vector<Performance> performances;  // one for each row of the summary
  std::vector<std::string> warnings;      // about the study as a whole
  std::string obstacle_to_bounds;         // as in TrueValues
};

// The analyses come in the order of the file, and the user's estimators in that of their names.
StudyTables tabulate(const Study& study, const StudyResults& results, const TrueValues& truths);

// Whether the tables have this column besides those of the scenarios.
bool is_result_column(const std::string& name);

}  // namespace msmsim
