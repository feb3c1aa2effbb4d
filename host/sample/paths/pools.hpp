// Many draws from an endpoint's MSM, for one individual at one visit.
#pragma once
#include <span>
#include <string_view>
#include <vector>

#include "host/compile/lower_endpoints.hpp"
#include "kernels/cpu/buffer.hpp"
#include "kernels/cpu/machine.hpp"

namespace msmsim {

class Paths;

struct PoolPlace {
  const CompiledEndpoint& endpoint;
  std::size_t individual;
  std::uint32_t visit;
};

// One thread's workspace.
class Pools {
 public:
  // A value is any of these with the same chance, so it has the MSM's distribution at any size. A
  // smaller pool would weaken its link to the score.
  static constexpr std::size_t kSize = 256;

  // The place of the order statistic for a level from 0 to 1.
  static std::size_t place_of(float level) {
    return level < 1 ? static_cast<std::size_t>(level * kSize) : kSize - 1;
  }

  // They last until the next call, and are empty if one is invalid. `site` chooses the random
  // numbers.
  std::span<float> draw(const Paths& paths, const PoolPlace& place, std::uint32_t site,
                        std::size_t count = kSize);
  // Of the last call, if it met an invalid value.
  [[noreturn]] void explain_fault(const CompiledEndpoint& endpoint, std::string_view who);

 private:
  cpu::Tile tile_;
  std::size_t faulty_ = 0;
  std::vector<float> coefficients_;
  cpu::Buffer<float> values_;
  cpu::Buffer<double> temporaries_;
  cpu::Buffer<std::uint8_t> faults_;
};

// A quantile as CompiledEndpoint::tail has it.
float tail_of(double quantile);
// The individual's among the survivors, with a uniform that breaks the ties.
float tail_of(const SurvivorCounts& counts, double jitter);

}  // namespace msmsim
