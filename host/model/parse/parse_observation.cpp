#include "host/model/parse/parse_observation.hpp"

#include "host/model/parse/parse.hpp"

namespace msmsim {

void parse_missingness(const TomlEntry& table, Variable& variable) {
  if (const TomlEntry* where = table.find("missing")) variable.missing = {.where = formula(*where)};
  const TomlEntry* carry = table.find("carry");
  if (carry == nullptr || !carry->boolean()) return;
  if (!variable.missing) {
    throw InputError(carry->key_span, "carry needs missing",
                     "Say where the value is missing, as in missing = \"bernoulli(0.2)\".");
  }
  if (!variable.changes()) {
    throw InputError(carry->key_span,
                     variable.name + " is drawn once, so it has no earlier value to carry");
  }
  variable.missing->carries = true;
}

ObservationRules parse_observation(const TomlEntry& table) {
  ObservationRules rules;
  for (const TomlEntry& entry : table.table({"attended", "entry", "end"})) {
    if (entry.key == "attended") rules.attended = formula(entry);
    if (entry.key == "entry") rules.entry = formula(entry);
    if (entry.key == "end") rules.end = formula(entry);
  }
  return rules;
}

}  // namespace msmsim
