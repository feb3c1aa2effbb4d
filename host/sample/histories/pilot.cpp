#include "host/sample/histories/pilot.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "host/base/limits.hpp"
#include "host/base/ordered_queue.hpp"
#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

// A variable with no more values than this makes histories, and is not interpolated.
constexpr std::size_t kMostDiscreteValues = 32;

Range range_of_pilot(std::uint32_t size) {
  return {std::uint64_t{limits::kReplicates} * size, size};
}

Population pilot_population(Population run, std::uint32_t size) {
  run.n = size;
  run.replicates = 1;
  return run;
}

// Sorted, by the index of the variable. Those of the baseline come first in a model.
std::vector<std::vector<double>> baseline_samples(const CompiledModel& compiled,
                                                  const Population& pilot, unsigned threads) {
  const std::vector<Series> baseline = compiled.series_of(Role::baseline);
  const Range range = range_of_pilot(pilot.n);
  const std::uint64_t batch = paths_in_batch(compiled);
  std::vector<std::vector<double>> samples(baseline.size());
  run_in_order(baseline.empty() ? 0 : range.batches(batch), threads, [&]() -> Worker {
    return [&, paths = std::make_shared<Paths>(compiled, pilot)](std::uint64_t piece) -> Delivery {
      paths->draw(range.batch(piece, batch));
      std::vector<double> rows;
      for (std::size_t i = 0; i < paths->size(); ++i) {
        if (paths->path(i).visits == 0) continue;
        for (const Series series : baseline) rows.push_back(paths->values(series, 0)[i] + 0.0);
      }
      return [&, rows = std::move(rows)] {
        for (std::size_t i = 0; i < rows.size(); ++i)
          samples[i % samples.size()].push_back(rows[i]);
      };
    };
  });
  for (std::vector<double>& sample : samples) {
    checkpoint();
    std::ranges::sort(sample);
  }
  return samples;
}

bool has_few_values(const std::vector<double>& sorted) {
  std::size_t values = 0;
  for (auto next = sorted.begin(); next != sorted.end() && values <= kMostDiscreteValues;
       ++values) {
    next = std::upper_bound(next, sorted.end(), *next);
  }
  return values <= kMostDiscreteValues;
}

}  // namespace

// Sorts the X and treatments that cohorts depend on into those that make histories, those that are
// interpolated, and those that follow from the others.
struct Pilot::Roles {
  Roles(const CompiledModel& compiled, const Population& pilot, unsigned threads)
      : model(compiled.model), samples(baseline_samples(compiled, pilot, threads)) {
    const VariableSet& inputs = model.dependencies.inputs_of_cohorts();
    std::set<std::size_t> discrete;
    for (const std::size_t index : model.first_order) {
      if (inputs.contains(index) && !is_settled(index, discrete)) continuous.push_back(index);
    }
    for (const std::size_t index : discrete) {
      (model.variables[index].changes() ? series.treatments : series.baseline)
          .push_back(compiled.variables[index].value);
    }
  }

  // Whether the variable is discrete, or follows from those and the interpolated ones. Adds the
  // discrete ones that this takes.
  bool is_settled(std::size_t index, std::set<std::size_t>& discrete) const {
    if (std::ranges::count(continuous, index) > 0) return true;
    const Variable& variable = model.variables[index];
    // B comes from the rows of the data with the very same X.
    const bool picks_rows =
        variable.column && model.data->names.size() > model.data->baseline_columns;
    if (variable.changes() || picks_rows || has_few_values(samples[index])) {
      discrete.insert(index);
      return true;
    }
    if (variable.column || has_draw(variable.value)) return false;
    std::set<std::size_t> with_inputs = discrete;
    const bool follows = !variable.value.contains([&](const Expression& part) {
      const Variable* input =
          part.kind == Expression::Kind::name ? model.find_variable(part.name) : nullptr;
      return input != nullptr && !is_settled(model.index_of(*input), with_inputs);
    });
    if (follows) discrete = std::move(with_inputs);
    return follows;
  }

  const CheckedModel& model;
  std::vector<std::vector<double>> samples;
  std::vector<std::size_t> continuous;
  HistorySeries series;
};

std::uint32_t Pilot::usual_size(const CompiledModel& compiled) {
  return std::clamp<std::uint32_t>(10'000'000 / compiled.usual_visits, 10'000, 100'000);
}

Pilot::Pilot(const CompiledModel& compiled, const Population& run, std::uint32_t size,
             unsigned threads)
    : Pilot(compiled, pilot_population(run, size),
            Roles(compiled, pilot_population(run, size), threads), threads) {}

Pilot::Pilot(const CompiledModel& compiled, const Population& pilot, Roles roles, unsigned threads)
    : population(pilot),
      range(range_of_pilot(pilot.n)),
      histories(compiled, roles.series, pilot.match_seed) {
  const std::vector<Variable>& variables = compiled.model.variables;
  for (const std::size_t index : roles.continuous) {
    dimensions.emplace_back(variables[index].name, compiled.variables[index].value,
                            std::move(roles.samples[index]), roles.continuous.size());
  }
  if (dimensions.size() > limits::kInterpolated) {
    std::vector<std::string> names(dimensions.size());
    std::ranges::transform(dimensions, names.begin(), &Dimension::name);
    throw InputError(
        variables[roles.continuous.back()].span,
        fmt::format("--method shared takes {} continuous X at most, but the confounders, the risk "
                    "score and the MSM use {}: {}",
                    limits::kInterpolated, names.size(), fmt::join(names, ", ")),
        "If they act through a sum, make that sum a variable of [baseline] and use it alone.\n"
        "Otherwise use --method matches, which is the default.");
  }
  subjects.resize(range.count);
  add_histories(population, range, threads,
                [&](const Paths& paths, std::size_t i, std::size_t history) {
                  Subject& subject = subjects[paths.id(i) - 1];
                  subject.last_history = history;
                  for (std::size_t d = 0; d < dimensions.size(); ++d) {
                    subject.x[d] = paths.values(dimensions[d].series(), 0)[i];
                  }
                });
}

std::size_t Pilot::points() const {
  std::size_t count = 1;
  for (const Dimension& dimension : dimensions) count *= dimension.nodes().size();
  return count;
}

void Pilot::add_histories(const Population& of, Range who, unsigned threads,
                          const Histories::Observer& observer, const PlannerMaker& make_planner) {
  const std::size_t most = std::min(limits::kSharedHistories, limits::kSharedCohorts / points());
  if (histories.add(of, who, threads, most, observer, make_planner)) return;
  throw InputError(fmt::format(
      "--method shared can afford {} histories for this model, and its discrete X and treatments "
      "have more.\nUse --method matches, which is the default.",
      most));
}

}  // namespace msmsim
