#include "host/sample/quantiles/endpoint_tables.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace msmsim {

EndpointTables::EndpointTables(std::unique_ptr<QuantileSource> of_risk,
                               const SourceContext& context)
    : of_risk_(std::move(of_risk)) {
  if (of_risk_->accuracy() != nullptr) accuracy_ = *of_risk_->accuracy();
  for (const SharedModel& own : context.compiled.endpoint_tables) {
    const std::string& name = own->model.variables[*own->model.matches.tabulated].name;
    Tables& tables = tables_.emplace_back();
    tables.compiled = own.get();
    try {
      tables.source = source_kind_for(*own).make({.compiled = *own,
                                                  .population = context.population,
                                                  .range = context.range,
                                                  .threads = context.threads});
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("{}\nThis was for the score of the endpoint {}. There, any hazard stands for "
                      "the chance of a value in one outer quarter of its MSM.",
                      error.what(), name));
    }
    if (tables.source->accuracy() != nullptr) add_accuracy(*tables.source->accuracy(), name);
  }
}

void EndpointTables::add_accuracy(Accuracy own, const std::string& endpoint) {
  own.subject = fmt::format("the proportion of {} in an outer quarter of its MSM", endpoint);
  if (!accuracy_) {
    accuracy_ = std::move(own);
    return;
  }
  accuracy_->of_others += " " + own.describe();
  accuracy_->noise_for_each = std::max(accuracy_->noise_for_each, own.noise_for_each);
}

void EndpointTables::rank(FollowUp& follow_up, Ranking& ranking) const {
  of_risk_->rank(follow_up, ranking);
  const Paths& paths = follow_up.paths();
  for (const Tables& tables : tables_) {
    const auto own = tables.workspaces.borrow_or_make(*tables.compiled, paths.population());
    own->follow_up.plan(paths.range());
    own->ranking.make_room(own->follow_up.paths());
    tables.source->rank(own->follow_up, own->ranking);
    const CompiledEndpoint& endpoint =
        paths.compiled().endpoint_of(*tables.compiled->model.matches.tabulated);
    for (std::size_t i = 0; i < paths.size(); ++i) {
      for (std::uint32_t visit = 0; visit < ranking.batch.cohorts[i].survived; ++visit) {
        if (visit == own->follow_up.horizon(i).intervals) own->follow_up.explain_fault(i);
        paths.place(endpoint, i, visit, tail_of(own->ranking.ranks(i)[visit].quantile));
      }
    }
  }
}

}  // namespace msmsim
