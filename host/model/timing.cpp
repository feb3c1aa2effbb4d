// The regime's switches cut follow-up into stretches. The treatments are worked out as symbols at
// the start of each, and then redrawn. One that comes out as the same symbol cannot change within
// the stretch. One that does not becomes an unknown, and the redraw is repeated, so that those
// which use it are found too.
#include "host/model/timing.hpp"

#include <set>
#include <string>
#include <utility>

#include "host/formula/symbols.hpp"
#include "host/model/references.hpp"

namespace msmsim {
namespace {

// t is compared with a number or a parameter.
struct TimeTest {
  double moment;
  bool holds_after;
};

std::optional<TimeTest> time_test_in(const Expression& part, const Model& model) {
  const bool is_greater = part.is_call(">") || part.is_call(">=");
  if (!is_greater && !part.is_call("<") && !part.is_call("<=")) return {};
  const bool is_time_first = part.arguments[0].is_name("t");
  if (!is_time_first && !part.arguments[1].is_name("t")) return {};
  const Expression& other = part.arguments[is_time_first ? 1 : 0];
  const Parameter* parameter =
      other.kind == Expression::Kind::name ? model.find_parameter(other.name) : nullptr;
  if (parameter == nullptr && other.kind != Expression::Kind::number) return {};
  return TimeTest{parameter != nullptr ? parameter->value : other.number,
                  is_greater == is_time_first};
}

void collect_switches(const Expression& part, const Model& model, std::set<double>& times) {
  if (const auto test = time_test_in(part, model)) {
    times.insert(test->moment);
    return;
  }
  if (part.is_name("t")) {
    throw InputError(part.span,
                     "in continuous time, a regime may only compare t with a number or a parameter",
                     "For example: --do \"A = t >= 5\"");
  }
  for (const Expression& argument : part.arguments) collect_switches(argument, model, times);
}

std::vector<Timing::OfVariable> with_followers_of_regime(const Model& model,
                                                         const std::vector<std::size_t>& order) {
  std::vector<Timing::OfVariable> timings(model.variables.size());
  std::set<std::string> names;
  for (const std::size_t index : order) {
    const Variable& variable = model.variables[index];
    if (variable.role != Role::treatment) continue;
    timings[index].follows_regime =
        variable.forced || variable.value.contains([&](const Expression& part) {
          return part.kind == Expression::Kind::name && names.contains(part.name);
        });
    if (timings[index].follows_regime) names.insert(variable.name);
  }
  return timings;
}

class Redraws {
 public:
  Redraws(const Model& model, const std::vector<std::size_t>& first_order,
          const std::vector<std::size_t>& later_order)
      : model_(model),
        first_order_(first_order),
        later_order_(later_order),
        timings_(with_followers_of_regime(model, later_order)),
        now_(model.variables.size(), symbols_.constant(0)) {
    for (const Variable& variable : model.variables) {
      fixed_.push_back(symbols_.unknown());
      timings_[model.index_of(variable)].is_timed = variable.role == Role::confounder;
    }
  }

  std::vector<Timing::OfVariable> find() && {
    std::vector<double> stops = switching_times(model_);
    std::erase_if(stops, [&](double time) { return time <= 0 || time >= model_.times().back(); });
    stops.push_back(model_.times().back());
    for (const double stop : stops) {
      start_ = std::exchange(stop_, stop);
      now_ = after(start_ == 0 ? Moment::time_zero : Moment::regime_switch);
      redraw_until_settled();
    }
    return std::move(timings_);
  }

 private:
  using Symbol = Symbols::Symbol;
  using Values = std::vector<Symbol>;  // by variable. Only the treatments' have a meaning
  enum class Moment { time_zero, regime_switch, redraw };

  void redraw_until_settled() {
    std::vector<bool> changes(now_.size());
    for (bool found_more = true; found_more;) {
      found_more = false;
      const Values redrawn = after(Moment::redraw);
      for (std::size_t index = 0; index < now_.size(); ++index) {
        if (changes[index] || redrawn[index] == now_[index]) continue;
        found_more = true;
        changes[index] = true;
        timings_[index].is_timed = true;
        now_[index] = symbols_.unknown();
      }
    }
  }

  Values after(Moment moment) {
    const bool is_first = moment == Moment::time_zero;
    Values next = now_;
    for (const std::size_t index : is_first ? first_order_ : later_order_) {
      const Variable& treatment = model_.variables[index];
      if (treatment.role != Role::treatment) continue;
      if (moment == Moment::regime_switch && !timings_[index].follows_regime) continue;
      // A regime sees the moment just after a switch.
      const bool is_at_start = moment != Moment::redraw && !treatment.forced;
      next[index] =
          symbols_.evaluate(treatment.at(is_first ? When::first_visit : When::later_visits),
                            [&](const Expression& part) -> std::optional<Symbol> {
                              if (part.is_name("t"))
                                return is_at_start ? symbols_.constant(start_) : symbols_.unknown();
                              if (part.kind == Expression::Kind::name)
                                return value_of(part.name, next);
                              if (part.is_call("lag")) return earlier_value(part, moment, next);
                              return is_at_start ? std::nullopt : within_stretch(part);
                            });
    }
    return next;
  }

  Symbol value_of(const std::string& name, const Values& treatments) {
    if (const auto number = model_.constant(name)) return symbols_.constant(*number);
    const Variable& variable = *model_.find_variable(name);
    if (!variable.changes()) return fixed_[model_.index_of(variable)];
    if (variable.role != Role::treatment) return symbols_.unknown();
    return treatments[model_.index_of(variable)];
  }

  Symbol earlier_value(const Expression& lag, Moment moment, const Values& next) {
    const std::string& name = lag.arguments[0].name;
    if (lag_depth(lag, model_) == 0) return value_of(name, next);
    return moment == Moment::time_zero ? symbols_.constant(0) : value_of(name, now_);
  }

  // The result of a test of t, if it is the same throughout the stretch.
  std::optional<Symbol> within_stretch(const Expression& part) {
    const auto test = time_test_in(part, model_);
    if (!test || (test->moment > start_ && test->moment < stop_)) return {};
    return symbols_.constant((test->moment <= start_) == test->holds_after ? 1 : 0);
  }

  const Model& model_;
  const std::vector<std::size_t>&first_order_, &later_order_;
  Symbols symbols_;
  std::vector<Timing::OfVariable> timings_;
  Values now_, fixed_;  // the second has X and B
  double start_ = 0, stop_ = 0;
};

}  // namespace

std::vector<double> switching_times(const Model& model) {
  std::set<double> times;
  for (const Variable& variable : model.variables) {
    if (variable.forced) collect_switches(variable.value, model, times);
  }
  return {times.begin(), times.end()};
}

Timing Visits::timing(const Model& model, const std::vector<std::size_t>& /*first_order*/,
                      const std::vector<std::size_t>& /*later_order*/) const {
  return {std::vector<Timing::OfVariable>(model.variables.size())};
}

Timing ContinuousTime::timing(const Model& model, const std::vector<std::size_t>& first_order,
                              const std::vector<std::size_t>& later_order) const {
  Timing found{Redraws(model, first_order, later_order).find()};
  for (std::size_t index = 0; index < model.variables.size(); ++index) {
    found.starting_intervals.insert(index);
    if (!found.variables[index].is_timed) continue;
    const bool is_treatment = model.variables[index].role == Role::treatment;
    found.variables[index].causes = variables_in(is_treatment ? treatments : confounders, model);
  }
  return found;
}

}  // namespace msmsim
