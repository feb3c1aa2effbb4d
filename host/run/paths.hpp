// The individuals' own variables at every visit, as if nobody failed. They never depend on the
// matches, so a batch of them is drawn first, with one individual in each lane.
#pragma once
#include <cstdint>
#include <string>
#include <vector>

#include "host/model/compile.hpp"
#include "kernels/cpu/buffer.hpp"
#include "kernels/cpu/machine.hpp"

namespace msmsim {

// Who is simulated: n individuals in each replicate, numbered from 0 across the replicates.
struct Population {
  std::uint64_t seed = 0;
  std::uint32_t n = 1;
  std::uint32_t replicates = 1;

  std::uint64_t size() const { return std::uint64_t{n} * replicates; }
};

struct Range {
  std::uint64_t first = 0;
  std::size_t count = 0;
};

class Paths {
 public:
  Paths(const CompiledModel& compiled, const Population& population);

  void draw(Range range);

  std::size_t size() const { return count_; }
  std::uint32_t id(std::size_t i) const { return ids_.data()[i]; }
  std::uint32_t replicate(std::size_t i) const { return replicates_.data()[i]; }
  // As errors name an individual.
  std::string name(std::size_t i) const;

  const double* values(Series series, std::uint32_t visit) const {
    return state_.data() + compiled_.path.column(series, visit) * stride_;
  }
  // From one visit's values to the next's.
  std::size_t visit_step(Series series) const {
    return series.once ? 0 : compiled_.path.columns_per_visit * stride_;
  }
  const float* singles(Series series, std::uint32_t visit) const {
    return reinterpret_cast<const float*>(values(series, visit));
  }

  // The visits before the first with an invalid value. That is a fault only if it is reached.
  std::uint32_t valid_visits(std::size_t i) const { return valid_visits_[i]; }
  [[noreturn]] void explain_fault(std::size_t i);

  CohortKey cohort_key(std::size_t i, bool restarted) const;

 private:
  cpu::Tile tile_at(std::size_t first, std::uint32_t visit);

  const CompiledModel& compiled_;
  Population population_;
  std::size_t count_ = 0, stride_ = 0;
  std::vector<double> coefficients_;
  std::vector<std::uint32_t> valid_visits_;
  cpu::Buffer<double> state_, temporaries_;
  cpu::Buffer<std::uint32_t> ids_, replicates_;
  cpu::Buffer<std::uint8_t> faults_;
};

}  // namespace msmsim
