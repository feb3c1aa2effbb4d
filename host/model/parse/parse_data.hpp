// The table [data] of a model file.
#pragma once
#include "host/io/text/toml_table.hpp"
#include "host/model/model.hpp"

namespace msmsim {

// The columns that it names, as variables: those of X, then those of B.
std::vector<Variable> data_variables(const TomlEntry& table);

// Reads its file.
std::shared_ptr<const DataRows> load_data(const TomlEntry& table, const Source& model);

}  // namespace msmsim
