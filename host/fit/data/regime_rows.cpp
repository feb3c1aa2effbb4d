// Each column that the terms read is one of three kinds. A regime gives it a rule. Or it is
// constant within each individual, and so is X. Or it is the same for everyone at each visit, and
// so is a clock. The rules are worked out visit by visit, for all the individuals at once.
#include "host/fit/data/regime_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/fit/data/missing_cells.hpp"
#include "host/fit/plan/regime_coverage.hpp"
#include "host/formula/interpret.hpp"
#include "host/model/regimes.hpp"

namespace msmsim {

class RegimeRows::Maker {
 public:
  Maker(const RegimeRows& rows, const std::map<std::string, ColumnRule>& rules)
      : rows_(rows), rules_(rules), individuals_(rows.data_.individuals()) {}

  // The earlier intervals of every rule must have been asked for.
  std::vector<double> values(const std::string& name, std::uint32_t interval) {
    const auto rule = rules_.find(name);
    if (rule == rules_.end()) {
      const auto clock = rows_.clocks_.find(name);
      return clock == rows_.clocks_.end() ? rows_.baselines_.at(name)
                                          : for_all(clock->second[interval]);
    }
    const Expression& formula = interval == 0 ? rule->second.first : rule->second.later;
    const auto [known, is_new] = known_.try_emplace({name, interval});
    if (is_new) {
      known->second = interpret(formula, individuals_,
                                [&](const Expression& used) { return read(used, interval); });
    }
    if (known->second.empty()) throw InputError(formula.span, name + " depends on itself");
    return known->second;
  }

 private:
  std::vector<double> for_all(double value) const {
    std::vector<double> values(individuals_, value);
    return values;
  }

  std::vector<double> read(const Expression& used, std::uint32_t interval) {
    if (used.is_name("k")) return for_all(interval);
    if (used.is_name("t")) return for_all(rows_.schedule_.starts[interval]);
    if (!used.looks_back()) return values(used.name, interval);
    const Expression& subject = used.arguments[0];
    const Expression depth =
        used.arguments.size() > 1 ? used.arguments[1] : Expression{.number = 1};
    if (!used.is_call("lag") || subject.kind != Expression::Kind::name || subject.is_name("k") ||
        subject.is_name("t") || depth.kind != Expression::Kind::number || depth.number < 0 ||
        depth.number != std::floor(depth.number)) {
      throw InputError(used.span, "a regime may look back only by lag(V) or lag(V, n)");
    }
    if (depth.number > interval) return for_all(0);
    return values(subject.name, interval - static_cast<std::uint32_t>(depth.number));
  }

  const RegimeRows& rows_;
  const std::map<std::string, ColumnRule>& rules_;
  std::size_t individuals_;
  std::map<std::pair<std::string, std::uint32_t>, std::vector<double>> known_;
};

RegimeRows::RegimeRows(const Panel& data, const AnalysisPlan& plan, const RiskPlan& risks)
    : data_(data), plan_(plan), risks_(risks) {
  sort_inputs();
  if (plan.family == Family::cox && !terms_vary()) {
    schedule_ = {{-HUGE_VAL}, {HUGE_VAL}};
  } else {
    find_schedule();
  }
}

std::vector<double> RegimeRows::by_individual(const std::vector<double>& values) const {
  std::vector<double> own(data_.individuals(), NAN);
  for (std::uint32_t row = 0; row < data_.rows(); ++row) {
    double& known = own[data_.owner(row)];
    if (std::isnan(known)) known = values[row];
    if (!std::isnan(values[row]) && values[row] != known) return {};
  }
  return own;
}

std::vector<double> RegimeRows::by_interval(const std::vector<double>& values) const {
  std::vector<double> common;
  for (std::uint32_t row = 0; row < data_.rows(); ++row) {
    const std::uint32_t interval = row - data_.first_row(data_.owner(row));
    if (interval == common.size()) common.push_back(NAN);
    if (std::isnan(common[interval])) common[interval] = values[row];
    if (std::abs(values[row] - common[interval]) > 1e-12 * std::abs(values[row])) return {};
  }
  return common;
}

void RegimeRows::sort_inputs() {
  for (const std::string& name : risks_.inputs) {
    std::vector<double> values =
        data_.unchecked_values({.kind = Expression::Kind::name, .name = name}, data_.all_rows());
    // A subset may leave the lost rows out, and under a regime there are none.
    if (data_.loses_outcomes() && plan_.censoring->response().status.is_name(name)) {
      std::ranges::fill(values, 0);
    }
    if (std::vector<double> own = by_individual(values); !own.empty()) {
      baselines_[name] = std::move(own);
      continue;
    }
    clocks_[name] = by_interval(values);
    if (clocks_[name].empty()) {
      const bool is_in_subset = plan_.subset && plan_.subset->uses(name);
      throw InputError(
          is_in_subset ? plan_.subset->span : plan_.terms.span,
          fmt::format("{} cannot follow the regimes of [estimands]: it changes within the "
                      "individuals of {}, and no regime sets it",
                      name, data_.name()),
          risks_.knows_model
              ? "Leave it out of the terms and the subset, or write risks = false in this analysis."
              : "If it is derived from the treatment, write it with lag() or cumsum(), or name the "
                "model that derives it, with model = \"model.toml\".");
    }
  }
  for (const auto& rules : risks_.rules) {
    for (const auto& [name, rule] : rules) {
      const FrameColumn* column = data_.frame().find(name);
      if (column == nullptr || !column->is_text()) continue;
      throw InputError(
          rule.later.span,
          fmt::format("a regime gives numbers, and {} is text in {}", name, data_.name()),
          "Code it as numbers, such as 0 and 1.");
    }
  }
}

bool RegimeRows::terms_vary() const {
  const auto looks_back = [](const Expression& part) { return part.looks_back(); };
  const auto varies = [](const Expression& part) {
    return part.looks_back() || part.is_name("k") || part.is_name("t");
  };
  for (const Expression* term : plan_.terms.right_side()) {
    if (term->contains(looks_back)) return true;
  }
  if (plan_.subset && plan_.subset->contains(looks_back)) return true;
  for (const auto& rules : risks_.rules) {
    for (const auto& [name, rule] : rules) {
      if (rule.later.contains(varies) || to_string(rule.first) != to_string(rule.later))
        return true;
    }
  }
  return !clocks_.empty();
}

// Without times of their own, visits are their own times.
void RegimeRows::find_schedule() {
  const auto column_or = [&](const char* name, const std::vector<double>* otherwise) {
    const FrameColumn* column = plan_.family == Family::cox ? nullptr : data_.frame().find(name);
    return column != nullptr ? &column->values : otherwise;
  };
  const std::vector<double>* starts =
      column_or("tstart", data_.starts() != nullptr ? data_.starts() : data_.times());
  const std::vector<double>* stops = column_or("tstop", data_.stops());
  if (starts != nullptr || plan_.family != Family::cox) {
    schedule_.starts = starts != nullptr ? by_interval(*starts) : std::vector<double>{0};
  }
  const std::vector<double>& common = schedule_.starts;
  if (common.empty()) {
    throw InputError(
        risks_.estimands.span,
        fmt::format("these risks need visits that all individuals share, from the first on, and "
                    "the rows of {} start at other times",
                    data_.name()),
        "A Cox model can do without, if its terms and the regimes do not change over time.");
  }
  const double last_step = common.size() > 1 ? common.back() - common[common.size() - 2] : 1;
  schedule_.stops.assign(common.begin() + 1, common.end());
  const auto later = [](double a, double b) { return std::fmax(a, b); };
  schedule_.stops.push_back(stops != nullptr
                                ? std::accumulate(stops->begin(), stops->end(), -HUGE_VAL, later)
                                : common.back() + last_step);
}

std::vector<std::string> RegimeRows::warnings() const {
  std::vector<std::string> warnings;
  for (const auto& [name, values] : baselines_) {
    const auto uses_it = [&column = name](const Expression* formula) {
      return formula->uses(column);
    };
    std::vector<const Expression*> formulas;
    for (const auto& rules : risks_.rules) {
      for (const auto& rule : rules) formulas.push_back(&rule.second.later);
    }
    if (risks_.knows_model || std::ranges::none_of(formulas, uses_it) ||
        std::ranges::any_of(plan_.terms.right_side(), uses_it) ||
        std::ranges::count(values, values[0]) == std::ssize(values)) {
      continue;
    }
    warnings.push_back(fmt::format(
        "a regime uses {0}, which no term does, so its risks are wrong if {0} affects the outcome",
        name));
  }
  const std::optional<Expression>& population = risks_.estimands.population;
  if (!population || risks_.knows_model || is_fitted_within(*population, plan_)) return warnings;
  for (const Expression* column : columns_in(*population)) {
    const auto uses_it = [&](const Expression* term) { return term->uses(column->name); };
    if (std::ranges::any_of(plan_.terms.right_side(), uses_it)) continue;
    warnings.push_back(
        fmt::format("the population uses {0}, which no term does, so its estimates are wrong if "
                    "{0} affects the outcome",
                    column->name));
  }
  return warnings;
}

std::vector<bool> RegimeRows::population() const {
  std::vector<bool> members(data_.individuals(), true);
  const std::optional<Expression>& formula = risks_.estimands.population;
  if (!formula) return members;
  const std::vector<double> flags =
      by_individual(data_.unchecked_values(*formula, data_.all_rows()));
  if (flags.empty()) {
    throw InputError(
        formula->span,
        fmt::format("the population changes within the individuals of {}", data_.name()),
        "It must be a subgroup by baseline variables.");
  }
  for (std::uint32_t i = 0; i < members.size(); ++i) {
    members[i] = flags[i] == 1;
    if (members[i] || flags[i] == 0 ||
        (std::isnan(flags[i]) && plan_.missing == MissingValues::drop))
      continue;
    data_.reject(data_.first_row(i),
                 fmt::format("the population {} is {}", to_string(*formula),
                             std::isnan(flags[i]) ? "missing" : fmt::format("{}", flags[i])),
                 "It must be true or false, as in X == 1.");
  }
  return members;
}

Panel RegimeRows::under(std::size_t regime, std::uint32_t intervals) const {
  const std::size_t rows = std::size_t{data_.individuals()} * intervals;
  Frame frame;
  const auto add_column = [&](const std::string& name) {
    const FrameColumn* given = data_.frame().find(name);
    frame.columns.push_back(
        {.name = name,
         .values = std::vector<double>(rows),
         .labels = given != nullptr ? given->labels : std::vector<std::string>()});
  };
  for (const auto& rule : risks_.rules[regime]) add_column(rule.first);
  for (const std::string& name : risks_.inputs) {
    if (!risks_.rules[regime].contains(name)) add_column(name);
  }
  Maker maker(*this, risks_.rules[regime]);
  for (std::uint32_t interval = 0; interval < intervals; ++interval) {
    for (FrameColumn& column : frame.columns) {
      const std::vector<double> values = maker.values(column.name, interval);
      for (std::size_t i = 0; i < values.size(); ++i) {
        column.values[i * intervals + interval] = values[i];
      }
    }
  }
  // An MSM may have no column but its intercept.
  if (frame.columns.empty()) add_column("");
  return {std::move(frame),
          fmt::format("{} under {}", data_.name(), name_of(risks_.estimands.regimes[regime])),
          plan_, intervals};
}

}  // namespace msmsim
