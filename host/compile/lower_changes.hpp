// Lowers continuous time. A path's "visits" are then its events: time 0, each change, and each
// point of the grid. Waiting times are exponential, so they are drawn afresh after every event.
#pragma once
#include "host/compile/lower_outcome.hpp"

namespace msmsim {

enum class Event { confounders, treatments, grid, regime };

struct ChangeSeries {
  Series time;                   // of this event
  Series next_time, next_event;  // the second holds an Event
  // Of a match. With a step, its clock is as in CohortPlan. Without one, the clock is 1 for the
  // match that changes, and the rate is that of its next change.
  Series clock, rate;
  std::uint32_t limit = 0;  // of one member's changes
};

class ChangeLowering {
 public:
  ChangeLowering(const CheckedModel& model, const ContinuousTime& time,
                 const std::vector<VariableSeries>& variables, Graphs& graphs);

  const ChangeSeries& series() const { return series_; }

  // The individual's variables at an event, and its next event.
  void lower_event(Lowering& lowering) const;
  // The graphs `change` and `rescore`.
  void lower_matches(const OutcomeLowering& outcome) const;

 private:
  void define_later(Lowering& lowering, Value time) const;
  void lower_next_event(Lowering& lowering, Value time) const;
  void lower_match_clock(Lowering& lowering) const;
  void lower_match_change() const;

  const CheckedModel& model_;
  const ContinuousTime& time_;
  const std::vector<VariableSeries>& variables_;
  Graphs& graphs_;
  ChangeSeries series_;
};

}  // namespace msmsim
