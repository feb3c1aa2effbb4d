// The tables of a model file that say how follow-up ends: [outcome], [competing] and [censoring].
#pragma once
#include "host/io/text/toml_table.hpp"
#include "host/model/model.hpp"

namespace msmsim {

void parse_endings(const TomlEntry& file, Model& model);

}  // namespace msmsim
