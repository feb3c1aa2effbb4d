#include "host/tasks/verify/usual_regimes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "host/model/regimes.hpp"
#include "host/sample/histories/histories.hpp"
#include "host/sample/paths/paths.hpp"

namespace msmsim {
namespace {

// A treatment with more values than this is a dose.
constexpr std::size_t kMostLevels = 12;

// For each of these treatments, its sorted values on the paths of a pilot.
std::vector<std::vector<double>> pilot_values(const CompiledModel& compiled,
                                              const std::vector<std::size_t>& treatments) {
  const std::size_t affordable =
      std::min(10'000'000 / compiled.path.columns_for(compiled.usual_visits),
               500'000 / (compiled.usual_visits * treatments.size()));
  const auto n = static_cast<std::uint32_t>(std::max<std::size_t>(affordable, 200));
  const Range all{0, n};
  const std::uint64_t batch = paths_in_batch(compiled);
  Paths paths(compiled, {.seed = 1, .match_seed = 1, .n = n});
  std::vector<std::vector<double>> values(treatments.size());
  for (std::uint64_t piece = 0; piece < all.batches(batch); ++piece) {
    paths.draw(all.batch(piece, batch));
    for (std::size_t a = 0; a < treatments.size(); ++a) {
      const Series series = compiled.variables[treatments[a]].value;
      for (std::size_t i = 0; i < paths.size(); ++i) {
        for (std::uint32_t visit = 0; visit < paths.path(i).visits; ++visit) {
          // Adding 0 makes -0 the same as 0.
          values[a].push_back(paths.values(series, visit)[i] + 0.0);
        }
      }
    }
  }
  for (std::vector<double>& own : values) std::ranges::sort(own);
  return values;
}

// A pilot could miss a rare one.
std::set<double> declared_levels(const Variable& treatment) {
  std::set<double> levels;
  for (const When when : {When::first_visit, When::later_visits}) {
    const Expression& formula = treatment.at(when);
    for (std::size_t i = 0; formula.is_call("categorical") && i < formula.arguments.size(); ++i) {
      const Expression& weight = formula.arguments[i];
      if (weight.kind != Expression::Kind::number || weight.number != 0) {
        levels.insert(static_cast<double>(i));
      }
    }
  }
  return levels;
}

// The 10th and 90th percentiles, moved inwards to round numbers unless many have that very dose.
std::vector<double> two_doses(const std::vector<double>& sorted) {
  std::vector<double> doses{sorted[sorted.size() / 10], sorted[sorted.size() * 9 / 10]};
  // Nearly everybody may have the same dose.
  if (doses[0] == doses[1]) {
    std::vector<double> others = sorted;
    std::erase(others, doses[0]);
    doses[1] = others[others.size() / 2];
    std::ranges::sort(doses);
  }
  const double digits = 1 - std::floor(std::log10(doses[1] - doses[0]));
  const double scale = std::pow(10, std::abs(digits));
  const auto in_units = [&](double dose) { return digits > 0 ? dose * scale : dose / scale; };
  const double units[] = {std::ceil(in_units(doses[0])), std::floor(in_units(doses[1]))};
  for (std::size_t end = 0; end < 2; ++end) {
    if (std::cmp_greater(std::ranges::count(sorted, doses[end]), sorted.size() / 100)) continue;
    doses[end] = digits > 0 ? units[end] / scale : units[end] * scale;
  }
  return doses;
}

// In increasing order.
std::vector<double> values_to_try(const Variable& treatment, const std::vector<double>& sorted) {
  std::set<double> levels = declared_levels(treatment);
  const std::size_t most = levels.size() + kMostLevels;
  for (auto next = sorted.begin(); next != sorted.end() && levels.size() <= most;) {
    levels.insert(*next);
    next = std::upper_bound(next, sorted.end(), *next);
  }
  if (levels.size() > most) return two_doses(sorted);
  if (std::ranges::all_of(levels, [](double level) { return level == 0 || level == 1; })) {
    return {0, 1};
  }
  return {levels.begin(), levels.end()};
}

}  // namespace

std::vector<Regime> usual_regimes(const CompiledModel& observational) {
  const CheckedModel& model = observational.model;
  const std::vector<std::size_t> treatments = free_treatments(model);
  if (treatments.empty()) return {Regime()};
  std::vector<std::vector<double>> values = pilot_values(observational, treatments);
  std::size_t constant_regimes = 0;
  for (std::size_t a = 0; a < treatments.size(); ++a) {
    values[a] = values_to_try(model.variables[treatments[a]], values[a]);
    constant_regimes = std::max(constant_regimes, values[a].size());
  }

  const std::string late = model.schedule->second_half();
  std::vector<Regime> regimes(constant_regimes + (late.empty() ? 0 : 1));
  for (std::size_t a = 0; a < treatments.size(); ++a) {
    const std::string& name = model.variables[treatments[a]].name;
    const std::vector<double>& own = values[a];
    for (std::size_t r = 0; r < constant_regimes; ++r) {
      regimes[r].push_back(fmt::format("{} = {}", name, own[std::min(r, own.size() - 1)]));
    }
    if (late.empty()) continue;
    regimes.back().push_back(
        own == std::vector<double>{0, 1}
            ? fmt::format("{} = {}", name, late)
            : fmt::format("{} = ifelse({}, {}, {})", name, late, own.back(), own.front()));
  }
  return regimes;
}

}  // namespace msmsim
