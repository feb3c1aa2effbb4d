#include "host/model/parse/parse_endpoints.hpp"

#include <fmt/format.h>

#include "host/model/parse/parse.hpp"
#include "host/model/parse/parse_observation.hpp"

namespace msmsim {
namespace {

void refuse_link_of_conditional(const TomlEntry& table) {
  for (const char* key : {"score", "quantile", "rho", "tau"}) {
    const TomlEntry* entry = table.find(key);
    if (entry == nullptr) continue;
    throw InputError(
        entry->key_span,
        fmt::format("conditional says all about {}, so it cannot have {}", table.key, key),
        "Remove one. A score and its correlation belong to an MSM, which is given as marginal.");
  }
}

}  // namespace

Variable parse_endpoint(const TomlEntry& table) {
  if (table.kind != TomlEntry::Kind::table) {
    throw InputError(table.key_span, "each of [endpoints] needs a name and a table",
                     "Write [endpoints.Y], and under it marginal or conditional.");
  }
  table.table({"marginal", "conditional", "score", "quantile", "rho", "tau", "at", "observed",
               "missing", "carry"});
  const TomlEntry& law = table.one_of("marginal", "conditional",
                                      "Give its MSM, as in marginal = \"normal(10 - 2*A, 3)\", or "
                                      "its distribution given any variables, as in "
                                      "conditional = \"normal(L + A, 1)\".");
  Variable made{
      .name = table.key, .role = Role::endpoint, .value = formula(law), .span = table.key_span};
  if (const TomlEntry* observed = table.find("observed")) made.observed = observed->boolean();
  parse_missingness(table, made);
  Endpoint& endpoint = made.endpoint.emplace(Endpoint{.is_marginal = law.key == "marginal"});
  if (const TomlEntry* at = table.find("at")) endpoint.at = formula(*at);
  if (!endpoint.is_marginal) {
    refuse_link_of_conditional(table);
    return made;
  }
  const TomlEntry& score =
      table.one_of("score", "quantile",
                   "Give a formula that is higher for those who tend to have higher values, as in "
                   "score = \"L\", or its quantile if you know that.");
  endpoint.score = {
      score.key == "score" ? RiskScore::Kind::ranked : RiskScore::Kind::known_quantile,
      formula(score)};
  const TomlEntry& link = table.one_of(
      "rho", "tau",
      "Give rho = 0.5 or Kendall's tau = 0.3, from -1 to 1, where 0 is no confounding.");
  endpoint.link = {.dependence = formula(link), .is_tau = link.key == "tau"};
  return made;
}

const Variable& endpoint_named(const std::string& name, const Span& span, const Model& model) {
  const Variable* variable = model.find_variable(name);
  if (variable != nullptr && variable->endpoint) return *variable;
  throw InputError(span, "the model has no endpoint " + name,
                   suggest_or_list(name, model.names_of(Role::endpoint), "endpoints"));
}

}  // namespace msmsim
