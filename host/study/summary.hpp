// The tables of a study. The measures and their Monte Carlo errors are those of Morris, White and
// Crowther (Statistics in Medicine, 2019).
#pragma once
#include "host/study/study.hpp"

namespace msmsim {

struct StudyTables {
  Frame estimates, summary, problems;
  std::vector<std::size_t> scenarios;  // of each row of the summary
};

StudyTables tabulate(const Study& study, const StudyResults& results);

// Whether the tables have this column besides those of the scenarios.
bool is_result_column(const std::string& name);

}  // namespace msmsim
