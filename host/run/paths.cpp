#include "host/run/paths.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/run/fault.hpp"
#include "kernels/lanes/scalar.hpp"

namespace msmsim {
namespace {

Key key_of(std::uint64_t seed) {
  return {static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32)};
}

}  // namespace

Paths::Paths(const CompiledModel& compiled, const Population& population)
    : compiled_(compiled), population_(population), coefficients_(compiled.path.coefficients) {
  temporaries_.reserve(compiled.path.program.temporaries * cpu::kTileLanes);
  faults_.reserve(cpu::kTileLanes);
}

void Paths::draw(Range range) {
  // The widest vector has 16 lanes. An odd number of cache lines keeps columns out of each other's
  // cache sets.
  count_ = range.count;
  stride_ = (count_ + 15) / 16 * 16 + 8;
  std::fill_n(state_.reserve(stride_ * compiled_.path.program.state_columns), stride_, 0.0);
  std::uint32_t* ids = ids_.reserve(count_);
  std::uint32_t* replicates = replicates_.reserve(count_);
  auto id = static_cast<std::uint32_t>(range.first % population_.n);
  auto replicate = static_cast<std::uint32_t>(range.first / population_.n + 1);
  for (std::size_t i = 0; i < count_; ++i) {
    if (id == population_.n) id = 0, ++replicate;
    ids[i] = ++id;
    replicates[i] = replicate;
  }

  const std::uint32_t visits = compiled_.model.visits();
  valid_visits_.assign(count_, visits);
  for (std::size_t first = 0; first < count_; first += cpu::kTileLanes) {
    for (std::uint32_t visit = 0; visit < visits; ++visit) {
      const cpu::Tile tile = tile_at(first, visit);
      if (cpu::execute(tile.program->at(visit), tile)) continue;
      for (std::size_t lane = 0; lane < tile.count; ++lane) {
        std::uint32_t& valid = valid_visits_[first + lane];
        if (std::exchange(tile.faults[lane], 0) != 0) valid = std::min(valid, visit);
      }
    }
  }
}

cpu::Tile Paths::tile_at(std::size_t first, std::uint32_t visit) {
  const std::vector<double>& times = compiled_.model.times;
  coefficients_[static_cast<std::size_t>(Clock::index)] = visit;
  coefficients_[static_cast<std::size_t>(Clock::time)] = times[visit];
  coefficients_[static_cast<std::size_t>(Clock::length)] = times[visit + 1] - times[visit];
  return {.program = &compiled_.path.program,
          .coefficients = coefficients_.data(),
          .temporaries = temporaries_.data(),
          .state = state_.data(),
          .column_bytes = stride_ * sizeof(double),
          .first = first,
          .count = std::min(cpu::kTileLanes, count_ - first),
          .visit = visit,
          .key = {key_of(population_.seed)},
          .ids = ids_.data(),
          .replicates = replicates_.data(),
          .faults = faults_.data()};
}

std::string Paths::name(std::size_t i) const {
  return fmt::format(
      "individual {}{}", id(i),
      population_.replicates > 1 ? fmt::format(" of replicate {}", replicate(i)) : "");
}

void Paths::explain_fault(std::size_t i) {
  const std::size_t lane = i % cpu::kTileLanes;
  msmsim::explain_fault(tile_at(i - lane, valid_visits_[i]), lane, compiled_.path.origins, name(i));
}

CohortKey Paths::cohort_key(std::size_t i, bool restarted) const {
  const scalar::Source<float> source{key_of(population_.seed), id(i), replicate(i), 0,
                                     site::kCohortKey};
  const auto words = source.block(restarted ? 1 : 0);
  return {{words.x.raw, words.y.raw}, words.z.raw};
}

}  // namespace msmsim
