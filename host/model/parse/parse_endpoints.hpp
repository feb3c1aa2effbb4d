// The tables of [endpoints].
#pragma once
#include "host/io/text/toml_table.hpp"
#include "host/model/model.hpp"

namespace msmsim {

Variable parse_endpoint(const TomlEntry& table);

// The endpoint that a key names. Refuses any other name.
const Variable& endpoint_named(const std::string& name, const Span& span, const Model& model);

}  // namespace msmsim
