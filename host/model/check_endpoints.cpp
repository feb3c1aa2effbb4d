#include <fmt/format.h>

#include "host/model/check_endings.hpp"
#include "host/model/obstacles.hpp"

namespace msmsim {
namespace {

void require_shared(const Expression& formula, const std::string& what, std::string_view hint,
                    const Model& model) {
  for (const Reference& reference : references(formula, model)) {
    if (reference.variable == nullptr || reference.variable->is_shared()) continue;
    throw InputError(reference.where->span,
                     fmt::format("{} cannot depend on {}", what, describe(*reference.variable)),
                     fmt::format("It may use X, treatments, parameters, k and t. {}", hint));
  }
}

void check_endpoint(const Variable& variable, const Model& model) {
  require(Feature::endpoint, model, variable.name, variable.span);
  const Endpoint& endpoint = *variable.endpoint;
  require_shared(endpoint.at, "the at of " + variable.name,
                 "Those who are measured would otherwise be a chosen few.", model);
  refuse_draws(endpoint.at, "at", "baseline");
  if (!endpoint.is_marginal) return;
  require_shared(variable.value, "the MSM of " + variable.name,
                 "A marginal model averages over the rest, so put that in score.\nTo give the "
                 "endpoint conditionally "
                 "on it, with no MSM, write conditional in place of marginal.",
                 model);
  const Link& link = endpoint.link;
  require_shared(link.dependence, link.dependence_name(), "Put the rest in score.", model);
  refuse_draws(link.dependence, link.dependence_name(), "baseline");
  references(endpoint.score.formula, model);
}

}  // namespace

void refuse_unmeasured(const Expression& formula, std::string_view what, const Model& model) {
  for (const Reference& reference : references(formula, model)) {
    const Variable* used = reference.variable;
    if (used == nullptr || !used->endpoint || reference.lag > 0) continue;
    throw InputError(
        reference.where->span, fmt::format("{} cannot use the same visit's {}", what, used->name),
        fmt::format("An endpoint is measured at the end of the interval. Write lag({}).",
                    used->name));
  }
}

void check_endpoints(const Model& model) {
  for (const Variable& variable : model.variables) {
    if (variable.endpoint) check_endpoint(variable, model);
  }
  refuse_unmeasured(model.outcome.risk().formula(), "the outcome", model);
  refuse_unmeasured(model.outcome.score().formula, "the risk score", model);
  if (model.competing) refuse_unmeasured(model.competing->formula(), "the competing event", model);
  if (model.censoring) refuse_unmeasured(model.censoring->formula(), "censoring", model);
}

}  // namespace msmsim
