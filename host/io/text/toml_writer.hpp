// Writes what parse_toml() reads.
#pragma once
#include <string>

#include "host/io/text/toml_table.hpp"

namespace msmsim {

// Each table of the top level has a heading, and each of its keys a line.
std::string to_toml(const TomlEntry& file);

}  // namespace msmsim
