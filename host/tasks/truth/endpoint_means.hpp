// The means of the endpoints among those who are event-free, under one or two regimes.
//
// Each individual gives a value and a weight. From the MSM, those are its mean and its chance of
// surviving. By simulation, they are its own value, and whether it has one.
#pragma once
#include <array>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "host/tasks/truth/arm.hpp"
#include "host/tasks/truth/moments.hpp"

namespace msmsim {

struct WeightedValue {
  double weight = 0, value = 0;
};

// Of one endpoint at one time, under both regimes. The errors are by the delta method.
class PairedMeans {
 public:
  void add(const std::array<WeightedValue, 2>& pair);

  bool has(std::size_t arm) const { return origins_[arm].has_value(); }
  Measured of(std::size_t arm) const {
    return {mean(arm), error(arm == 0 ? 1 : 0, arm == 0 ? 0 : 1)};
  }
  Measured difference() const { return {mean(0) - mean(1), error(1, -1)}; }
  Measured ratio() const;

 private:
  double mean(std::size_t arm) const {
    return *origins_[arm] + means_[2 * arm] / means_[2 * arm + 1];
  }
  // Of x times the first mean, and y times the second.
  double error(double x, double y) const;

  // Values are taken from each arm's first, so that a constant has no error at all.
  std::array<std::optional<double>, 2> origins_;
  double count_ = 0;
  // Of each arm's weighted value, and then its weight.
  std::array<double, 4> means_{};
  std::array<std::array<double, 4>, 4> products_{};
};

// The times at which a visit's interval ends, and so an endpoint can be measured.
struct EndpointTimes {
  EndpointTimes(const Model& model, std::span<const double> times);

  std::vector<std::size_t> places;  // among the times
  std::vector<std::uint32_t> visits;
};

// One thread's workspace for an arm, which must have been simulated if it needs that.
class EndpointValues {
 public:
  EndpointValues(const Arm& arm, const Population& population, const EndpointTimes& times);

  void draw(Range range);
  // Of the i-th individual of that range, by endpoint and then time. They last until the next call.
  std::span<const WeightedValue> of(std::size_t i, std::span<const Fate> fates);

 private:
  WeightedValue from_msm(const CompiledEndpoint& endpoint, std::size_t i, std::uint32_t visit,
                         double survival);

  const Arm& arm_;
  const EndpointTimes& times_;
  Range range_;
  std::optional<Paths> paths_;
  std::vector<const CompiledEndpoint*> integrated_;  // by endpoint: null for one that is simulated
  std::vector<WeightedValue> values_;
};

}  // namespace msmsim
