#include "host/report/model/time_wording.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace msmsim {
namespace {

TimeWording wording_of_visits(const std::vector<double>& times) {
  const auto last = times.end() - 1;
  const std::string visits = times.size() <= 13
                                 ? fmt::format("{}", fmt::join(times.begin(), last, ", "))
                                 : fmt::format("{}, {}, ..., {}", times[0], times[1], last[-1]);
  return {.schedule = fmt::format("Visits at t = {}; follow-up ends at {}.", visits, *last),
          .conventions =
              "Visits are numbered k = 0, 1 and so on, and t with a subscript is the time of one. "
              "At each, the confounders are drawn first and then the treatments. A value from "
              "before visit 0 is 0. Between visits, k is the last one.",
          .key_to_diagram =
              "A variable's subscript is its visit. Event 1 comes after visit 0, and so on.",
          .interval = "before the next visit",
          .now = "k",
          .steps_back = [](std::uint32_t lag) { return std::to_string(lag); },
          .variable_at = kSubscript,
          .time_at = kSubscript,
          .when_drawn =
              [](const Variable& variable) { return variable.first ? "from visit 1 on" : ""; },
          .copula_redraws = [](const RiskScore&) { return ""; },
          .failure_measure = "probability of failing before the next visit",
          .failures_over = &Tally::trials};
}

const char* when_redrawn(const Variable& variable) {
  if (!variable.changes()) return "";
  if (variable.role == Role::after_treatment) return "at all times";
  return variable.first ? "at each change" : "at time 0 and at each change";
}

TimeWording wording_of_changes(const ContinuousTime& time) {
  const auto copula_redraws = [&time](const RiskScore& score) {
    if (time.step)
      return fmt::format("The copula is redrawn every {} and when treatment changes.", *time.step);
    return fmt::format("The copula is redrawn whenever the individual {}changes.",
                       score.needs_cohort() ? "or any match " : "");
  };
  return {.schedule = fmt::format("Continuous time from 0 to {}.", time.times().back()),
          .conventions =
              "The confounders and the treatments are redrawn at the rates below. L(t−) is the "
              "value of L just before a change.",
          .key_to_diagram =
              "Subscript 0 marks the values at time 0, and 1 those after the first change. Events "
              "1 and 2 come in the spells that follow those.",
          .interval = "in the interval between two draws of the copula",
          .now = "t",
          .steps_back = [](std::uint32_t) { return std::string(); },
          .variable_at = {"{}({})", "{}({})"},
          .time_at = {"{0}", "{0}"},
          .when_drawn = when_redrawn,
          .copula_redraws = copula_redraws,
          .parts = {{"Rates of change",
                     {{.words = "confounders", .formula = &time.confounders},
                      {.words = "treatments", .formula = &time.treatments}}}},
          // Spells differ in length, so a chance for each would mean little.
          .failure_measure = "observed / expected failures",
          .failures_over = &Tally::expected};
}

}  // namespace

TimeWording wording_of(const Schedule& schedule) {
  const ContinuousTime* time = schedule.continuous();
  return time != nullptr ? wording_of_changes(*time) : wording_of_visits(schedule.times());
}

}  // namespace msmsim
