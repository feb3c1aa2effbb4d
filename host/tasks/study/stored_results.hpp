// The lines of replicates.jsonl: one for each result.
#pragma once
#include <string>

#include "host/tasks/study/results.hpp"

namespace msmsim {

std::string to_line(const ResultKey& key, const Estimates& estimates);

// Reads the text of the file `path`, and returns the bytes of its whole lines. A line that a crash
// damaged is passed over, and so done again.
std::size_t read_results(const std::string& text, const std::string& path, StudyResults& results);

}  // namespace msmsim
