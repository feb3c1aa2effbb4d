#include "host/compile/compile.hpp"

#include <algorithm>

#include "host/compile/propensity.hpp"
#include "host/model/check_endings.hpp"
#include "host/model/obstacles.hpp"
#include "host/model/timing.hpp"

namespace msmsim {
namespace {

void count_events(const ContinuousTime& time, CompiledModel& compiled) {
  const CheckedModel& model = compiled.model;
  constexpr std::uint32_t kUsualChanges = 20;
  const double grid = time.step ? time.times().back() / *time.step : 0;
  const auto fixed = static_cast<std::uint32_t>(switching_times(model).size()) +
                     static_cast<std::uint32_t>(grid) + 2;
  compiled.most_visits = fixed + time.limit;
  compiled.usual_visits = std::min(compiled.most_visits, fixed + kUsualChanges);
}

CohortProgram emit_matches(const CompiledModel& compiled, Graphs& graphs,
                           const ContinuousTime* time) {
  const CheckedModel& model = compiled.model;
  std::vector<Series> carried;
  if (time != nullptr) carried.push_back(compiled.changes.clock);
  if (compiled.is_event_driven) carried.push_back(compiled.changes.rate);
  if (model.matches_have_competing_event()) carried.push_back(compiled.outcome.competing);
  if (compiled.outcome.leaves) carried.push_back(*compiled.outcome.leaves);
  const std::vector<std::size_t> ranked = model.endpoints_of_cohorts();
  for (const std::size_t variable : ranked)
    carried.push_back(compiled.endpoint_of(variable).ranking);
  for (const CompiledEndpoint& endpoint : compiled.endpoints) {
    // The host reads the levels of the members whose picks are read.
    if (endpoint.is_pooled && model.dependencies.fed_back()) carried.push_back(endpoint.level);
  }
  CohortProgram cohort = emit_cohort(graphs, compiled.outcome.ranking, carried, model.visits());
  cohort.plan.rules = model.matches.rules();
  cohort.plan.rules.link = compiled.link;
  cohort.plan.rules.measures_ties = compiled.additions.tie_ranges;
  cohort.plan.rules.shown = compiled.additions.shown;
  cohort.plan.rules.ranks_risk = model.outcome.score().needs_cohort();
  cohort.plan.rules.endpoints = static_cast<std::uint32_t>(ranked.size());
  if (!ranked.empty())
    cohort.plan.endpoint_column = cohort.column_of(compiled.endpoint_of(ranked[0]).ranking);
  if (compiled.outcome.leaves) {
    cohort.plan.rules.competing =
        model.outcome.is_subdistribution() ? Competing::stays : Competing::leaves;
    cohort.plan.competing_column = cohort.column_of(*compiled.outcome.leaves);
  }
  // A GPU is sent the data only if the matches read them.
  if (std::ranges::count(cohort.plan.program.code, Op::look_up, &Instruction::op) > 0) {
    cohort.plan.program.cells = model.data->cells;
  }
  if (time != nullptr) cohort.plan.clock_column = cohort.column_of(compiled.changes.clock);
  if (time != nullptr && time->step) cohort.plan.most_changes = time->limit;
  return cohort;
}

void lower_wanted_rows(const std::vector<CompiledPrediction>& predictions, Lowering& lowering) {
  for (const auto& [stated, forced, ranker, wanted] : predictions) {
    if (!wanted) continue;
    lowering.graph().keep(lowering.lower(*stated.at, Subject::individual), *wanted, Check::not_nan,
                          {stated.at->span, "predictions." + stated.name + ".at"});
  }
}

void order_endpoints(CompiledModel& compiled) {
  const CheckedModel& model = compiled.model;
  for (std::uint32_t visit = 0; visit < 2; ++visit) {
    for (const std::size_t index : visit == 0 ? model.first_order : model.later_order) {
      if (model.variables[index].endpoint)
        compiled.endpoint_order[visit].push_back(&compiled.endpoint_of(index) -
                                                 compiled.endpoints.data());
    }
  }
}

// The tables of the risk score are then those of the model without its endpoints.
void compile_endpoint_tables(CompiledModel& compiled) {
  const MatchSettings& matches = compiled.model.matches;
  if (matches.method == Method::matches || matches.tabulated) return;
  for (const CompiledEndpoint& endpoint : compiled.endpoints) {
    if (!endpoint.is_ranked) continue;
    Model own = compiled.model;
    own.matches.tabulated = endpoint.variable;
    compiled.endpoint_tables.push_back(compile(std::move(own), {.nobody_fails = true}));
  }
}

}  // namespace

const CompiledEndpoint& CompiledModel::endpoint_of(std::size_t variable) const {
  return *std::ranges::find(endpoints, variable, &CompiledEndpoint::variable);
}

bool CompiledModel::ranks_endpoints() const {
  return std::ranges::any_of(endpoints, &CompiledEndpoint::is_ranked);
}

Series CompiledModel::tabulated_score() const {
  return model.matches.tabulated ? endpoint_of(*model.matches.tabulated).ranking : outcome.ranking;
}

Series CompiledModel::tabulated_jitter() const {
  return model.matches.tabulated ? endpoint_of(*model.matches.tabulated).jitter : outcome.jitter;
}

std::vector<Series> CompiledModel::series_of(Role role) const {
  std::vector<Series> series;
  for (const Variable& variable : model.variables) {
    if (variable.role == role) series.push_back(variables[model.index_of(variable)].value);
  }
  return series;
}

std::uint64_t CompiledModel::work() const {
  const std::uint64_t members =
      model.matches.method == Method::matches && cohort ? model.matches.size : 1;
  const std::uint64_t changes = is_event_driven ? members / 50 + 1 : 1;
  return usual_visits * (members * changes + 2 * model.variables.size()) + work_of_predictions();
}

SharedModel compile(Model unchecked, const Additions& additions,
                    std::vector<CompiledPrediction> predictions) {
  CompiledModel compiled{.model = check(std::move(unchecked)),
                         .additions = additions,
                         .predictions = std::move(predictions)};
  const CheckedModel& model = compiled.model;
  if (additions.propensity) require(Feature::column_of_visit, model, "propensity");
  const ContinuousTime* time = model.schedule->continuous();
  Graphs graphs;
  const Series row = model.data ? graphs.add_series(true) : Series();
  for (const Variable& variable : model.variables) {
    const Series value = graphs.add_series(!variable.changes());
    const bool varies = model.dependencies.varies(model.index_of(variable));
    compiled.variables.push_back(
        {value, varies ? graphs.add_series(!variable.changes()) : value, row});
  }
  for (CompiledPrediction& prediction : compiled.predictions) {
    const std::optional<Expression>& at = prediction.stated.at;
    if (!at || time != nullptr) continue;
    refuse_unmeasured(*at, "at", model);
    refuse_draws(*at, "at", "confounders");
    prediction.wanted = graphs.add_series();
  }
  const OutcomeLowering outcome(model, additions, graphs);
  compiled.outcome = outcome.series();
  compiled.link = outcome.link();
  compiled.outcome_curve = outcome.outcome_curve();
  compiled.competing_curve = outcome.competing_curve();
  compiled.censoring_curve = outcome.censoring_curve();
  compiled.paths_have_chances = time == nullptr && !compiled.outcome_curve;
  compiled.endpoints = plan_endpoints(model, graphs);
  order_endpoints(compiled);
  compiled.recording = plan_recording(model, graphs);
  std::optional<ChangeLowering> changes;
  if (time != nullptr)
    compiled.changes = changes.emplace(model, *time, compiled.variables, graphs).series();

  for (const When when : {When::first_visit, When::later_visits}) {
    const bool first_visit = when == When::first_visit;
    Graph& graph = first_visit ? graphs.first : graphs.later;
    Lowering lowering(model, compiled.variables, graph, when);
    if (changes) {
      changes->lower_event(lowering);
    } else {
      for (const std::size_t index : first_visit ? model.first_order : model.later_order) {
        if (!model.variables[index].endpoint) lowering.define(model.variables[index]);
      }
      if (additions.propensity) graph.keep(lower_propensity(lowering), compiled.outcome.propensity);
      lower_wanted_rows(compiled.predictions, lowering);
    }
    outcome.lower(lowering, compiled.paths_have_chances ? OutcomeLowering::Upto::threshold
                                                        : OutcomeLowering::Upto::draws);
    for (const std::size_t place : compiled.endpoints_at(first_visit ? 0 : 1)) {
      lower_endpoint(compiled.endpoints[place], additions, lowering);
    }
    lower_recording(compiled.recording, lowering);
  }
  for (CompiledEndpoint& endpoint : compiled.endpoints) {
    const bool is_tested =
        additions.endpoint_truths && model.variables[endpoint.variable].has_msm();
    if (endpoint.is_pooled || is_tested)
      endpoint.pool = emit_cohort(graphs, endpoint.plain, {}, model.visits());
  }
  compile_endpoint_tables(compiled);
  if (model.has_cohorts()) {
    if (changes) changes->lower_matches(outcome);
    compiled.is_event_driven = time != nullptr && !time->step;
    compiled.cohort = emit_matches(compiled, graphs, time);
  }
  compiled.usual_visits = compiled.most_visits = model.visits();
  if (time != nullptr) count_events(*time, compiled);
  compiled.path = emit_path(graphs, compiled.most_visits);
  if (model.data) compiled.path.program.cells = model.data->cells;
  return std::make_shared<const CompiledModel>(std::move(compiled));
}

}  // namespace msmsim
