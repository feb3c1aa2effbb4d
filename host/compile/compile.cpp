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
  CohortProgram cohort = emit_cohort(graphs, compiled.outcome.ranking, carried, model.visits());
  cohort.plan.rules = model.matches.rules();
  cohort.plan.rules.link = compiled.link;
  cohort.plan.rules.measures_ties = compiled.additions.tie_ranges;
  cohort.plan.rules.shown = compiled.additions.shown;
  if (model.matches_have_competing_event()) {
    cohort.plan.rules.competing =
        model.outcome.is_subdistribution() ? Competing::stays : Competing::leaves;
    cohort.plan.competing_column = cohort.column_of(compiled.outcome.competing);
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
    references(*at, model);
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
        lowering.define(model.variables[index]);
      }
      if (additions.propensity) graph.keep(lower_propensity(lowering), compiled.outcome.propensity);
      lower_wanted_rows(compiled.predictions, lowering);
    }
    outcome.lower(lowering, compiled.paths_have_chances ? OutcomeLowering::Upto::threshold
                                                        : OutcomeLowering::Upto::draws);
  }
  if (model.matches.rules().size > 1) {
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
