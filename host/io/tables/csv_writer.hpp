// Tables as CSV. Each number has the fewest digits that read back to it.
#pragma once
#include <string>
#include <string_view>
#include <vector>

#include "host/io/tables/table.hpp"

namespace msmsim {

std::string csv_number(double value);
// Quoted where CSV needs it. An apostrophe goes before what a spreadsheet would run as a formula.
std::string csv_text(std::string_view text);

std::string csv_header(const std::vector<std::string>& names);
std::string csv_rows(const Table& table);

}  // namespace msmsim
