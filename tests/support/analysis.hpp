// Fits and studies for tests.
#pragma once
#include "host/fit/estimators/fit.hpp"
#include "host/tasks/study/folder.hpp"
#include "tests/support/simulate.hpp"

namespace msmsim::test {

// From the keys of [analysis].
AnalysisPlan plan_of(const std::string& keys);
Frame frame_of(const std::string& csv, const std::vector<WantedColumn>& wanted);
FitResult fit_csv(const std::string& csv, const std::string& keys, unsigned threads = 0);
Study study_of(const std::string& text, const std::string& model,
               const StudyOptions& options = {.seed = 1});

std::vector<std::string> texts_of(const Frame& frame, const std::string& column);
// The column's values on the rows of this method, and of this term if one is given.
Column values_of(const Frame& frame, const std::string& column, const std::string& method,
                 const std::string& term = "");

}  // namespace msmsim::test
