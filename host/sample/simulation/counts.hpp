// What happened to the individuals of a run.
#pragma once
#include <cstdint>
#include <vector>

#include "host/sample/simulation/sampler.hpp"

namespace msmsim {

// The Monte Carlo error of a prediction. A record does not hold it.
struct PredictionNoise {
  std::uint64_t rows = 0;
  double squares = 0;
};

struct Counts {
  std::uint64_t individuals = 0, visits = 0, failed = 0, censored = 0, competing = 0, restarts = 0,
                alone = 0, rows = 0;
  // For each treatment, those in whom it was ever other than 0.
  std::vector<std::uint64_t> treated;
  std::vector<PredictionNoise> predictions;

  Counts& operator+=(const Counts& other);
};

// Whether the treatment was other than 0 at a visit that the individual attended.
bool was_treated(const Sampler& sampler, Series treatment, std::size_t i);

Counts count(const CompiledModel& compiled, const Sampler& sampler);

}  // namespace msmsim
