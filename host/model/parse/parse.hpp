// From the text of a model file to a Model. What its formulas refer to is left to check().
#pragma once
#include <memory>

#include "host/io/text/toml_table.hpp"
#include "host/model/model.hpp"

namespace msmsim {

// A model whose data file is skipped can be examined, but not run.
enum class DataFile { read, skipped };

Model parse_model(const std::shared_ptr<const Source>& source, DataFile data = DataFile::read);

// A formula in quotes, or a bare number.
Expression formula(const TomlEntry& entry);

// One assignment, a list of them, or a table of values.
Regime regime_of(const TomlEntry& entry);

}  // namespace msmsim
