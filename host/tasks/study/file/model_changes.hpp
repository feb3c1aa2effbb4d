// Applies the `change` of a scenario to the text of a model.
#pragma once
#include <string>
#include <vector>

#include "host/io/text/toml_table.hpp"

namespace msmsim {

struct ChangedModel {
  std::string text;
  // The variables and parameters that it has gained and that nothing uses, as a misspelt one is.
  std::vector<std::string> unused;
};

// A table is changed key by key, and any other value is replaced. An empty table removes its key.
ChangedModel with_changes(const std::shared_ptr<const Source>& model, const TomlEntry& change);

// The same model, with this path for its data.
std::string with_data_file(const std::shared_ptr<const Source>& model, const std::string& path);

}  // namespace msmsim
