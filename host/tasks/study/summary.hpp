// The tables of a study. docs/analysis.md defines the measures and their Monte Carlo errors.
#pragma once
#include "host/tasks/study/study.hpp"

namespace msmsim {

struct StudyTables {
  Frame estimates, summary, problems;
  std::vector<std::size_t> scenarios;  // of each row of the summary
};

StudyTables tabulate(const Study& study, const StudyResults& results);

// Whether the tables have this column besides those of the scenarios.
bool is_result_column(const std::string& name);

}  // namespace msmsim
