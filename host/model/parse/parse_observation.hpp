// The keys that say what is recorded.
#pragma once
#include "host/io/text/toml_table.hpp"
#include "host/model/model.hpp"

namespace msmsim {

// `missing` and `carry`, in the table of a variable or an endpoint.
void parse_missingness(const TomlEntry& table, Variable& variable);

ObservationRules parse_observation(const TomlEntry& table);

}  // namespace msmsim
