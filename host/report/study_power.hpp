// The part of a study's report on type I error and power.
#pragma once
#include "host/report/html.hpp"
#include "host/tasks/study/summary.hpp"

namespace msmsim {

// Each of its sections is left out where the study has nothing for it.
void add_rejections(const Study& study, const StudyTables& tables, Page& page);

}  // namespace msmsim
