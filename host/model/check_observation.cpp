// What the formulas that decide the recording may use.
#include <fmt/format.h>

#include "host/model/check.hpp"
#include "host/model/check_endings.hpp"
#include "host/model/obstacles.hpp"

namespace msmsim {
namespace {

void check_time(const Expression& formula, std::string_view key, const Model& model) {
  for (const Reference& reference : references(formula, model)) {
    const Variable* used = reference.variable;
    if (used != nullptr && !used->changes() && reference.lag == 0) continue;
    throw InputError(reference.where->span,
                     fmt::format("observation.{} is one time for each person, so it cannot use {}",
                                 key, describe(reference)),
                     "It may use X, B, parameters and draws.");
  }
}

}  // namespace

void check_observation(const Model& model) {
  for (const Variable& variable : model.variables) {
    if (!variable.missing) continue;
    references(variable.missing->where, model);
    if (!variable.endpoint)
      refuse_unmeasured(variable.missing->where, "the missing of " + variable.name, model);
  }
  const auto& [attended, entry, end] = model.observation;
  if (attended) {
    require(Feature::attendance, model, "", attended->span);
    refuse_unmeasured(*attended, "observation.attended", model);
  }
  if (entry) check_time(*entry, "entry", model);
  if (end) check_time(*end, "end", model);
}

}  // namespace msmsim
