// Tables as CSV. Each number has the fewest digits that read back to it.
#pragma once
#include <string>
#include <vector>

#include "host/io/table.hpp"

namespace msmsim {

std::string csv_header(const std::vector<std::string>& names);
std::string csv_rows(const Table& table);

}  // namespace msmsim
