#include "host/tasks/truth/endpoint_means.hpp"

#include <algorithm>
#include <cmath>

namespace msmsim {

void PairedMeans::add(const std::array<WeightedValue, 2>& pair) {
  std::array<double, 4> steps{};
  for (std::size_t arm = 0; arm < 2; ++arm) {
    const auto [weight, value] = pair[arm];
    if (weight > 0 && !origins_[arm]) origins_[arm] = value;
    steps[2 * arm] = (weight > 0 ? weight * (value - *origins_[arm]) : 0) - means_[2 * arm];
    steps[2 * arm + 1] = weight - means_[2 * arm + 1];
  }
  ++count_;
  for (std::size_t a = 0; a < steps.size(); ++a) {
    means_[a] += steps[a] / count_;
    for (std::size_t b = 0; b < steps.size(); ++b)
      products_[a][b] += steps[a] * steps[b] * (1 - 1 / count_);
  }
}

Measured PairedMeans::ratio() const {
  if (mean(1) == 0) return {NAN, NAN};
  return {mean(0) / mean(1), error(1, -mean(0) / mean(1)) / std::abs(mean(1))};
}

double PairedMeans::error(double x, double y) const {
  std::array<double, 4> slopes{};
  for (std::size_t arm = 0; arm < 2; ++arm) {
    const double factor = arm == 0 ? x : y;
    if (factor == 0) continue;
    slopes[2 * arm] = factor / means_[2 * arm + 1];
    slopes[2 * arm + 1] = -slopes[2 * arm] * means_[2 * arm] / means_[2 * arm + 1];
  }
  double squares = 0;
  for (std::size_t a = 0; a < slopes.size(); ++a) {
    for (std::size_t b = 0; b < slopes.size(); ++b) {
      if (slopes[a] != 0 && slopes[b] != 0) squares += slopes[a] * slopes[b] * products_[a][b];
    }
  }
  return std::sqrt(std::max(squares, 0.0) / (count_ * (count_ - 1)));
}

EndpointTimes::EndpointTimes(const Model& model, std::span<const double> times) {
  const std::vector<double>& ends = model.times();
  for (std::size_t place = 0; place < times.size() && !model.names_of(Role::endpoint).empty();
       ++place) {
    const auto end = std::find(ends.begin() + 1, ends.end(), times[place]);
    if (end == ends.end()) continue;
    places.push_back(place);
    visits.push_back(static_cast<std::uint32_t>(end - ends.begin() - 1));
  }
}

EndpointValues::EndpointValues(const Arm& arm, const Population& population,
                               const EndpointTimes& times)
    : arm_(arm), times_(times) {
  const CompiledModel* marginal = arm.marginal_endpoints();
  if (marginal != nullptr) paths_.emplace(*marginal, population);
  for (const std::string& name : arm.compiled().model.names_of(Role::endpoint)) {
    integrated_.push_back(
        arm.integrates_endpoint(name)
            ? &marginal->endpoint_of(marginal->model.index_of(*marginal->model.find_variable(name)))
            : nullptr);
  }
  values_.resize(integrated_.size() * times.visits.size());
}

void EndpointValues::draw(Range range) {
  range_ = range;
  if (paths_) paths_->draw(range);
}

WeightedValue EndpointValues::from_msm(const CompiledEndpoint& endpoint, std::size_t i,
                                       std::uint32_t visit, double survival) {
  if (paths_->path(i).visits <= visit) {
    // An invalid value is no error at a visit that next to nobody reaches.
    if (cumulative_hazard_of(1 - survival) < kNegligibleSurvival) paths_->explain_fault(i);
    return {};
  }
  if (paths_->values(endpoint.measured, visit)[i] == 0) return {};
  return {survival, paths_->values(endpoint.expected, visit)[i]};
}

std::span<const WeightedValue> EndpointValues::of(std::size_t i, std::span<const Fate> fates) {
  for (std::size_t cell = 0; cell < values_.size(); ++cell) {
    const std::size_t time = cell % times_.visits.size();
    if (const CompiledEndpoint* endpoint = integrated_[cell / times_.visits.size()]) {
      values_[cell] =
          from_msm(*endpoint, i, times_.visits[time], 1 - fates[times_.places[time]].risk);
      continue;
    }
    const double value = arm_.endpoint_values()[(range_.first + i) * values_.size() + cell];
    values_[cell] = {std::isnan(value) ? 0.0 : 1.0, value};
  }
  return values_;
}

}  // namespace msmsim
