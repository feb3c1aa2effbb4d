// Reads an [analysis] table.
#pragma once
#include "host/fit/plan/plan.hpp"
#include "host/io/text/toml_table.hpp"

namespace msmsim {

// `level` serves unless the table has its own.
AnalysisPlan parse_analysis(const TomlEntry& table, double level);
double confidence_level(const TomlEntry& entry);

// The items of a list, or one value that stands without brackets. None if there is no such entry.
std::vector<TomlEntry> one_or_more(const TomlEntry* entry);

}  // namespace msmsim
