#include "host/tasks/verify/positivity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "host/base/summaries.hpp"
#include "host/model/regimes.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

// Calls `use` with each free treatment, and its values.
template <class Use>
void for_each_treatment(const Observation& seen, const CheckedModel& model, const Use& use) {
  const auto first = std::ranges::find(model.variables, Role::treatment, &Variable::role);
  for (const std::size_t index : free_treatments(model)) {
    use(model.variables[index], seen.treatments[index - model.index_of(*first)]);
  }
}

double previous(const Observation& seen, const std::vector<double>& values, std::size_t row) {
  return seen.stretches[row].visit == 0 ? 0 : values[row - 1];
}

void scale_by_shares(const Observation& seen, const std::vector<double>& values,
                     std::vector<double>& ratios) {
  std::map<std::pair<std::uint32_t, double>, std::map<double, double>> counts;
  std::map<std::pair<std::uint32_t, double>, double> totals;
  const auto key = [&](std::size_t row) {
    return std::pair(seen.stretches[row].visit, previous(seen, values, row));
  };
  CheckpointPacer pacer;
  for (std::size_t row = 0; row < values.size(); ++row) {
    pacer.advance();
    ++counts[key(row)][values[row]];
    ++totals[key(row)];
  }
  for (std::size_t row = 0; row < values.size(); ++row) {
    pacer.advance();
    ratios[row] *= counts[key(row)][values[row]] / totals[key(row)];
  }
}

// Of a normal regression on the last value, at each visit.
void scale_by_densities(const Observation& seen, const std::vector<double>& values,
                        std::vector<double>& ratios) {
  std::map<std::uint32_t, std::vector<std::size_t>> visits;
  for (std::size_t row = 0; row < values.size(); ++row) {
    visits[seen.stretches[row].visit].push_back(row);
  }
  for (const auto& [visit, rows] : visits) {
    std::vector<double> x;
    std::vector<double> y;
    for (const std::size_t row : rows) {
      x.push_back(previous(seen, values, row)), y.push_back(values[row]);
    }
    const double x_mean = mean(x);
    const double y_mean = mean(y);
    double squares = 0;
    double products = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      squares += (x[i] - x_mean) * (x[i] - x_mean);
      products += (x[i] - x_mean) * (y[i] - y_mean);
    }
    for (std::size_t i = 0; i < x.size(); ++i) {
      y[i] -= y_mean + (squares > 0 ? products / squares * (x[i] - x_mean) : 0);
    }
    const double sd = standard_deviation(y);
    for (std::size_t i = 0; i < x.size() && sd > 0; ++i) {
      ratios[rows[i]] *=
          std::exp(-0.5 * y[i] * y[i] / (sd * sd)) / (sd * std::sqrt(2 * std::numbers::pi));
    }
  }
}

// An individual's weights go together, so the individuals are the units.
double error_of_mean_weight(const Observation& seen, const std::vector<double>& weights) {
  const double overall = mean(weights);
  std::vector<double> excesses(seen.counts.individuals);
  for (std::size_t row = 0; row < weights.size(); ++row) {
    excesses[seen.stretches[row].individual] += weights[row] - overall;
  }
  return standard_deviation(excesses) * std::sqrt(static_cast<double>(excesses.size())) /
         static_cast<double>(weights.size());
}

// Of the failures for each row, where the treatment is above its middle against where it is not.
// No weights count as 1.
double ratio_of_failures(const Observation& seen, const std::vector<double>& values, double middle,
                         const std::vector<double>& weights) {
  Tally higher;
  Tally lower;
  for (std::size_t row = 0; row < values.size(); ++row) {
    Tally& side = values[row] > middle ? higher : lower;
    const double weight = weights.empty() ? 1 : weights[row];
    side.trials += weight;
    side.observed += seen.stretches[row].event ? weight : 0;
  }
  return higher.observed / higher.trials / (lower.observed / lower.trials);
}

}  // namespace

std::vector<TreatmentSplit> split_treatments(const Observation& seen, const CheckedModel& model) {
  std::vector<TreatmentSplit> splits;
  for_each_treatment(
      seen, model, [&](const Variable& treatment, const std::vector<double>& values) {
        const bool is_binary =
            std::ranges::all_of(values, [](double value) { return value == 0 || value == 1; });
        const double middle = mean(values);
        splits.push_back({is_binary ? treatment.name + " = 1"
                                    : fmt::format("{} above {:.3g}", treatment.name, middle),
                          is_binary ? treatment.name + " = 0"
                                    : fmt::format("{} up to {:.3g}", treatment.name, middle),
                          &values, middle});
      });
  return splits;
}

std::vector<Confounding> find_confounding(const Observation& seen, const CheckedModel& model,
                                          const std::optional<Positivity>& positivity) {
  std::vector<Confounding> found;
  for (const TreatmentSplit& split : split_treatments(seen, model)) {
    const std::vector<double>& values = *split.values;
    const double middle = split.middle;
    Confounding made{split.higher, split.lower};
    for (std::size_t row = 0; row < values.size(); ++row) {
      (values[row] > middle ? made.of_higher : made.of_lower).add(seen.stretches[row]);
      (values[row] > middle ? made.quantile_of_higher : made.quantile_of_lower) +=
          seen.stretches[row].quantile;
    }
    made.quantile_of_higher /= made.of_higher.trials;
    made.quantile_of_lower /= made.of_lower.trials;
    if (positivity) {
      made.crude_ratio = ratio_of_failures(seen, values, middle, {});
      made.weighted_ratio = ratio_of_failures(seen, values, middle, positivity->weights_by_row);
    }
    if (made.of_higher.observed > 0 && made.of_lower.observed > 0) found.push_back(made);
  }
  return found;
}

Positivity find_positivity(const Observation& seen, const CheckedModel& model) {
  Positivity found{.weights = std::vector<double>(seen.stretches.size(), 1)};
  for_each_treatment(
      seen, model, [&](const Variable& treatment, const std::vector<double>& values) {
        // Without a draw it has no part in the denominator either.
        if (!treatment.is_drawn()) return;
        const bool is_discrete =
            std::ranges::all_of(values, [](double value) { return value == std::floor(value); });
        (is_discrete ? scale_by_shares : scale_by_densities)(seen, values, found.weights);
        found.has_densities |= !is_discrete;
      });
  std::map<std::uint32_t, std::array<double, 3>> moments;
  for (std::size_t row = 0; const Stretch& stretch : seen.stretches) {
    found.propensities.push_back(stretch.propensity);
    const double weight = found.weights[row] *=
        (stretch.visit > 0 ? found.weights[row - 1] : 1) / stretch.propensity;
    auto& [count, sum, squares] = moments[stretch.visit];
    ++count;
    sum += weight;
    squares += weight * weight;
    ++row;
  }
  const auto [count, sum, squares] = moments.rbegin()->second;
  found.effective_share = sum * sum / (squares * count);
  found.mean_weight_error = error_of_mean_weight(seen, found.weights);
  found.weights_by_row = found.weights;
  CheckpointPacer pacer;
  std::ranges::sort(found.propensities, interruptible(pacer));
  std::ranges::sort(found.weights, interruptible(pacer));
  return found;
}

}  // namespace msmsim
