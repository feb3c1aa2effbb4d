#include "host/compile/lower_changes.hpp"

#include <cmath>

#include "host/model/timing.hpp"

namespace msmsim {
namespace {

Value code_of(Event event, Value any) { return any.constant(static_cast<int>(event)); }

Value valid_rate(Lowering& lowering, const Expression& formula, Subject subject) {
  return Value{&lowering.graph(), lowering.lower(formula, subject)}.apply(Op::need_rate);
}

// Each member changes at its own time, so t is a single-precision value that varies.
NodeId as_member_value(Value value) {
  return value.graph->apply(Op::copy, value.graph->narrow(value.id));
}

// A regime sees the moment just after t, so that t > 5 switches at 5 as t >= 5 does.
NodeId time_for(const Variable& variable, Value time) {
  return variable.forced ? (time * (1 + 0x1p-52) + 1e-300).id : time.id;
}

}  // namespace

ChangeLowering::ChangeLowering(const CheckedModel& model, const ContinuousTime& time,
                               const std::vector<VariableSeries>& variables, Graphs& graphs)
    : model_(model),
      time_(time),
      variables_(variables),
      graphs_(graphs),
      series_{.time = graphs.add_series(),
              .next_time = graphs.add_series(),
              .next_event = graphs.add_series(),
              .clock = graphs.add_series(true),
              .rate = graphs.add_series(true),
              .limit = time.limit} {}

void ChangeLowering::lower_event(Lowering& lowering) const {
  Graph& graph = lowering.graph();
  const Value start{&graph, lowering.first_visit() ? graph.constant(0)
                                                   : graph.stored(series_.next_time, 1, false)};
  const Value time = start.keep(series_.time);
  if (lowering.first_visit()) {
    for (const std::size_t index : model_.first_order) {
      lowering.bind("t", time_for(model_.variables[index], start));
      lowering.define(model_.variables[index]);
    }
    lower_match_clock(lowering);
  } else {
    define_later(lowering, time);
  }
  lowering.bind("t", time.id);
  lower_next_event(lowering, time);
}

void ChangeLowering::define_later(Lowering& lowering, Value time) const {
  const Value event{time.graph, time.graph->stored(series_.next_event, 1, false)};
  const Value of_confounders = event.equals(code_of(Event::confounders, event));
  const Value of_treatments = event.equals(code_of(Event::treatments, event));
  const Value of_regime =
      of_treatments.apply(Op::either, event.equals(code_of(Event::regime, event)));
  for (const std::size_t index : model_.later_order) {
    const Variable& variable = model_.variables[index];
    if (variable.role == Role::treatment) {
      const bool follows = model_.dependencies.follows_regime(index);
      lowering.bind("t", time_for(variable, time));
      lowering.define(variable, follows ? of_regime.id : of_treatments.id);
    } else if (variable.role == Role::after_treatment) {
      lowering.define(variable);
    } else {
      lowering.bind("t", as_member_value(time));
      lowering.define(variable, of_confounders.id);
    }
  }
}

void ChangeLowering::lower_next_event(Lowering& lowering, Value time) const {
  Graph& graph = lowering.graph();
  Value next = time.constant(HUGE_VAL);
  Value event = code_of(Event::grid, time);
  // Of two at the same time, the one considered first wins.
  const auto consider = [&](Event kind, Value when) {
    event = select(when < next, code_of(kind, time), event);
    next = next.apply(Op::min, when);
  };
  for (const double moment : switching_times(model_)) {
    const Value is_ahead = time < time.constant(moment);
    consider(Event::regime, select(is_ahead, time.constant(moment), time.constant(HUGE_VAL)));
  }
  if (time_.step) {
    // The margin keeps a point of the grid from rounding to just before itself.
    consider(Event::grid, ((time * (1 / *time_.step) + 1e-9).apply(Op::floor) + 1) * *time_.step);
  }
  const auto after_wait = [&](const Expression& formula, std::uint32_t site, const char* name) {
    const Value rate = valid_rate(lowering, formula, Subject::individual)
                           .keep(graphs_.add_series(), Check::finite, {formula.span, name});
    return time + Value{&graph, graph.draw(Op::exponential, site, false, rate.id)};
  };
  consider(Event::confounders,
           after_wait(time_.confounders, site::kConfounderWait, "changes.confounders"));
  consider(Event::treatments,
           after_wait(time_.treatments, site::kTreatmentWait, "changes.treatments"));
  next.keep(series_.next_time);
  event.keep(series_.next_event);
}

void ChangeLowering::lower_match_clock(Lowering& lowering) const {
  Graph& graph = lowering.graph();
  graph.keep(graph.narrow(graph.constant(0)), series_.clock);
  if (time_.step) return;
  const Expression& formula = time_.confounders;
  graph.keep(graph.narrow(valid_rate(lowering, formula, Subject::members).id), series_.rate,
             Check::finite, {formula.span, "changes.confounders"});
}

void ChangeLowering::lower_matches(const OutcomeLowering& outcome) const {
  lower_match_change();
  Lowering lowering(model_, variables_, graphs_.rescore, When::later_visits);
  lowering.recall_all();
  lowering.bind("t", graphs_.rescore.stored(series_.time, 0, false));
  outcome.lower_ranking(lowering);
  lower_match_clock(lowering);
}

void ChangeLowering::lower_match_change() const {
  Graph& graph = graphs_.change;
  Lowering lowering(model_, variables_, graph, When::later_visits);
  lowering.recall_all();
  const Expression& rate = time_.confounders;
  const Value length{&graph, graph.clock(Clock::length)};
  Value clock{&graph, graph.stored(series_.clock, 0, true)};
  Value changes = clock;
  if (time_.step) {
    const NodeId valid = valid_rate(lowering, rate, Subject::members).id;
    clock = clock + Value{&graph, graph.draw(Op::exponential, site::kConfounderWait, true, valid)};
    changes = (clock < length)
                  .keep(graphs_.add_series(), Check::finite, {rate.span, "changes.confounders"});
    lowering.bind("t", (Value{&graph, graph.stored(series_.time, 0, false)} + clock).id);
  } else {
    // The interval is taken to start at 0, so that its length is the time of the change.
    lowering.bind("t", as_member_value(length));
  }

  // Every new value is computed before any old one is overwritten.
  std::vector<std::pair<std::size_t, Value>> updates;
  for (const std::size_t index : model_.later_order) {
    const Variable& variable = model_.variables[index];
    if (variable.role != Role::confounder) continue;
    const Value value{&graph,
                      as_member_value({&graph, lowering.lower(variable.value, Subject::members,
                                                              model_.sites[index])})};
    lowering.set_member_value(variable, value.id);
    updates.emplace_back(index, value);
  }
  for (const auto& [index, value] : updates) {
    const Variable& variable = model_.variables[index];
    const Series series = variables_[index].member;
    select(changes, value, {&graph, graph.stored(series, 0, true)})
        .keep(series, Check::finite, {variable.value.span, variable.name});
  }
  if (time_.step) select(changes, clock, clock.constant(HUGE_VAL)).keep(series_.clock);
}

}  // namespace msmsim
