// The plots of a study's report.
#pragma once
#include <string>
#include <vector>

#include "host/report/html.hpp"
#include "host/tasks/study/summary.hpp"

namespace msmsim {

// The rows of the summary that have one term.
struct TermResults {
  std::string term;
  std::vector<const Performance*> rows;
};

std::vector<TermResults> by_term(const StudyTables& tables);

// Each of these gives a chart for each term that has the measure.
std::vector<Chart> bias_charts(const Study& study, const StudyTables& tables);
std::vector<Chart> rmse_charts(const Study& study, const StudyTables& tables);
std::vector<Chart> coverage_charts(const Study& study, const StudyTables& tables);

void add_zip_plots(const Study& study, const StudyTables& tables, Page& page);

}  // namespace msmsim
