#include "host/sample/paths/pools.hpp"

#include <algorithm>
#include <cmath>

#include "host/sample/paths/fault.hpp"
#include "host/sample/paths/paths.hpp"

namespace msmsim {

std::span<float> Pools::draw(const Paths& paths, const PoolPlace& place, std::uint32_t site,
                             std::size_t count) {
  const CohortProgram& pool = *place.endpoint.pool;
  const Program& program = pool.plan.program;
  coefficients_.clear();
  for (const Coefficient& coefficient : pool.coefficients) {
    coefficients_.push_back(paths.singles(coefficient.series, place.visit)[place.individual]);
  }
  tile_ = {.program = &program,
           .coefficients = coefficients_.data(),
           .temporaries = temporaries_.reserve(program.temporaries * cpu::kTileLanes),
           .state = values_.reserve(count),
           .count = count,
           .visit = place.visit,
           .key = paths.own_key(place.individual, site),
           .faults = faults_.reserve(cpu::kTileLanes)};
  if (cpu::execute(program.at(place.visit), tile_)) return {values_.data(), count};
  faulty_ = std::find(tile_.faults, tile_.faults + count, 1) - tile_.faults;
  std::fill_n(tile_.faults, count, 0);
  return {};
}

void Pools::explain_fault(const CompiledEndpoint& endpoint, std::string_view who) {
  msmsim::explain_fault(tile_.program->at(tile_.visit), tile_, faulty_, endpoint.pool->origins,
                        who);
}

float tail_of(double quantile) {
  constexpr double kLeast = 1e-12;  // a table may put a score beyond all of its own
  if (quantile >= 0.5) return static_cast<float>(std::min(quantile - 1, -kLeast));
  return std::min(static_cast<float>(std::max(quantile, kLeast)),
                  std::nextafter(CompiledEndpoint::kUnplaced, 0.0F));
}

float tail_of(const SurvivorCounts& counts, double jitter) {
  return tail_of((counts.below + jitter * (counts.equal + 1)) / (counts.all + 1));
}

}  // namespace msmsim
