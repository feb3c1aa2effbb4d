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

struct Share {
  std::uint64_t count = 0, of = 0;

  double value() const {
    return count == 0 ? 0 : static_cast<double>(count) / static_cast<double>(of);
  }
  Share& operator+=(const Share& other) { return *this = {count + other.count, of + other.of}; }
};

// Those of a Dataset have the events and treatments that are recorded, and not all that happened.
struct Counts {
  std::uint64_t individuals = 0, visits = 0, failed = 0, censored = 0, competing = 0, restarts = 0,
                alone = 0, rows = 0;
  // For each treatment, those in whom it was ever other than 0.
  std::vector<std::uint64_t> treated;
  std::vector<PredictionNoise> predictions;
  std::uint64_t without_rows = 0, cut_off = 0;
  Share skipped;               // of the visits after the first
  std::vector<Share> missing;  // of the values of each variable that has the key

  std::uint64_t entered() const { return individuals - without_rows; }
  Counts& operator+=(const Counts& other);
};

// Whether the treatment was other than 0 at one of these visits.
bool was_treated(const Sampler& sampler, Series treatment, std::size_t i, Range visits);

Counts count(const CompiledModel& compiled, const Sampler& sampler);

}  // namespace msmsim
