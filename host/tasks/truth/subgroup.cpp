#include "host/tasks/truth/subgroup.hpp"

#include <fmt/format.h>

#include "host/model/scenario.hpp"

namespace msmsim {

SharedModel compile_subgroup(const Model& model, const Expression& condition) {
  Model of_baseline = without_censoring(model);
  std::erase_if(of_baseline.variables,
                [](const Variable& variable) { return variable.role != Role::baseline; });
  // No variable of the model can have this name.
  of_baseline.variables.push_back(
      {.name = "the population", .value = condition, .span = condition.span});
  of_baseline.schedule = std::make_shared<Visits>(std::vector<double>{0, 1});
  of_baseline.outcome = ConditionalOutcome{Probability(), false};
  of_baseline.competing.reset();
  of_baseline.predictions.clear();
  of_baseline.matches = {.size = 1};
  return compile(std::move(of_baseline));
}

bool Subgroup::has(std::size_t i) {
  if (paths_.path(i).visits == 0) paths_.explain_fault(i);
  const CompiledModel& compiled = paths_.compiled();
  const double flag = paths_.values(compiled.variables.back().value, 0)[i];
  if (flag == 0 || flag == 1) return flag == 1;
  throw InputError(
      compiled.model.variables.back().span,
      fmt::format("a population must be true or false, but is {} for {}", flag, paths_.name(i)),
      "Write a condition, as in X == 1.");
}

}  // namespace msmsim
