#include "host/sample/tables/history_strata.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <span>

namespace msmsim {
namespace {

std::string with_values(const CompiledModel& compiled, const std::vector<Series>& series,
                        std::span<const double> values) {
  std::vector<std::string> parts;
  for (std::size_t s = 0; s < series.size(); ++s) {
    const auto variable = std::ranges::find(compiled.variables, series[s].id,
                                            [](const VariableSeries& own) { return own.value.id; });
    parts.push_back(
        fmt::format("{} = {}", compiled.model.variables[variable - compiled.variables.begin()].name,
                    values[s]));
  }
  return parts.empty() ? "" : fmt::format("with {}", fmt::join(parts, ", "));
}

// When the treatments last changed.
enum Recency { never, now, last_visit, earlier };
constexpr const char* kRecencies[] = {" throughout", " from this visit", " from the visit before",
                                      " from two or more visits before"};

}  // namespace

HistoryStrata::HistoryStrata(const Grid& grid) : strata_(grid.pilot_histories() + 1) {
  const Histories& histories = grid.pilot().histories;
  const HistorySeries& series = histories.series();
  const std::size_t treatments = series.treatments.size();
  std::map<std::pair<Kind, std::string>, std::uint32_t> numbers;
  const auto number = [&](Kind kind, const std::string& name) {
    const auto [known, is_new] = numbers.try_emplace({kind, name}, names_.size());
    if (is_new) names_.push_back(name);
    return known->second;
  };

  std::vector<Recency> recencies(strata_.size(), never);
  for (std::size_t index = 1; index < strata_.size(); ++index) {
    const History& history = histories[index];
    const std::span values = std::span(history.values).first(treatments);
    if (history.visit > 0) {
      const Recency before = recencies[history.parent];
      const bool is_same =
          std::equal(values.begin(), values.end(), histories[history.parent].values.begin());
      recencies[index] = !is_same          ? now
                         : before == never ? never
                         : before == now   ? last_visit
                                           : earlier;
    }
    const std::string when = fmt::format("at visit {}", history.visit);
    const std::string treated = treatments == 0
                                    ? ""
                                    : with_values(grid.compiled(), series.treatments, values) +
                                          kRecencies[recencies[index]];
    Strata& own = strata_[index];
    own[visit] = number(visit, when);
    own[treatment] = number(treatment, treated);
    own[discrete_x] =
        history.visit > 0
            ? strata_[history.parent][discrete_x]
            : number(discrete_x, with_values(grid.compiled(), series.baseline,
                                             std::span(history.values).subspan(treatments)));
    own[visit_and_treatment] =
        number(visit_and_treatment, treated.empty() ? when : fmt::format("{} {}", when, treated));
  }
}

}  // namespace msmsim
