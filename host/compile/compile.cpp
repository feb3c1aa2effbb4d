#include "host/compile/compile.hpp"

#include <algorithm>

#include "host/compile/propensity.hpp"
#include "host/model/check_methods.hpp"

namespace msmsim {
namespace {

void count_visits(CompiledModel& made) {
  const CheckedModel& model = made.model;
  made.usual_visits = made.most_visits = model.visits();
  if (!model.changes) return;
  constexpr std::uint32_t kUsualChanges = 20;
  const double grid = model.changes->step ? model.times.back() / *model.changes->step : 0;
  const auto fixed = static_cast<std::uint32_t>(switching_times(model).size()) +
                     static_cast<std::uint32_t>(grid) + 2;
  made.most_visits = fixed + model.changes->limit;
  made.usual_visits = std::min(made.most_visits, fixed + kUsualChanges);
}

CohortProgram emit_matches(const CompiledModel& made, Graphs& graphs, const OddsRatios& odds) {
  const CheckedModel& model = made.model;
  std::vector<Series> carried;
  if (model.changes) carried.push_back(made.changes.clock);
  if (model.changes && !model.changes->step) carried.push_back(made.changes.rate);
  if (model.competing) carried.push_back(made.outcome.competing);
  CohortProgram cohort = emit_cohort(graphs, made.outcome.ranking, carried, model.visits());
  cohort.plan.rules = model.matches.rules();
  cohort.plan.rules.odds = odds;
  cohort.plan.rules.judges_chance = model.outcome.failure_rule() != FailureRule::quantile_threshold;
  if (model.competing) {
    cohort.plan.rules.competing =
        model.outcome.is_subdistribution() ? Competing::stays : Competing::leaves;
    cohort.plan.competing_column = cohort.column_of(made.outcome.competing);
  }
  // A GPU is sent the data only if the matches read them.
  if (std::ranges::count(cohort.plan.program.code, Op::look_up, &Instruction::op) > 0) {
    cohort.plan.program.cells = model.data->cells;
  }
  if (model.changes) cohort.plan.clock_column = cohort.column_of(made.changes.clock);
  if (model.changes && model.changes->step) cohort.plan.most_changes = model.changes->limit;
  return cohort;
}

}  // namespace

std::vector<Series> CompiledModel::series_of(Role role) const {
  std::vector<Series> series;
  for (const Variable& variable : model.variables) {
    if (variable.role == role) series.push_back(variables[model.index_of(variable)].value);
  }
  return series;
}

std::uint64_t CompiledModel::work() const {
  const std::uint64_t members = model.matches.method == Method::matches ? model.matches.size : 1;
  const std::uint64_t changes = is_event_driven() ? members / 50 + 1 : 1;
  return usual_visits * (members * changes + 2 * model.variables.size());
}

CompiledModel compile(CheckedModel checked, bool with_propensity) {
  CompiledModel made{std::move(checked)};
  const CheckedModel& model = made.model;
  Graphs graphs;
  for (const Variable& variable : model.variables) {
    const Series value = graphs.add_series(!variable.changes());
    const bool varies = model.varies[model.index_of(variable)];
    made.variables.push_back({value, varies ? graphs.add_series(!variable.changes()) : value});
  }
  const OutcomeLowering outcome(model, graphs);
  made.outcome = outcome.series();
  made.outcome_curve = outcome.outcome_curve();
  made.censoring_curve = outcome.censoring_curve();
  std::optional<ChangeLowering> changes;
  if (model.changes) made.changes = changes.emplace(model, made.variables, graphs).series();

  for (const bool first_visit : {true, false}) {
    Graph& graph = first_visit ? graphs.first : graphs.later;
    Lowering lowering(model, made.variables, graph, first_visit);
    if (changes) {
      changes->lower_event(lowering);
    } else {
      for (const std::size_t index : first_visit ? model.first_order : model.later_order) {
        lowering.define(model.variables[index]);
      }
      if (with_propensity) graph.keep(lower_propensity(lowering), made.outcome.propensity);
    }
    outcome.lower(lowering);
  }
  if (model.matches.rules().size > 1) {
    if (changes) changes->lower_matches(outcome);
    made.cohort = emit_matches(made, graphs, outcome.odds_ratios());
  }
  count_visits(made);
  made.path = emit_path(graphs, made.most_visits);
  if (model.data) made.path.program.cells = model.data->cells;
  return made;
}

}  // namespace msmsim
