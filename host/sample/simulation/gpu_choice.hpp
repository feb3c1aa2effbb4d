// Which GPUs a simulation takes, if any.
#pragma once
#include <cstdint>
#include <msmsim/requests.hpp>
#include <optional>
#include <string>
#include <vector>

#include "host/sample/quantiles/source.hpp"

namespace msmsim {

struct GpuDemand {
  const CompiledModel& compiled;
  GpuUse use;
  std::uint64_t individuals;
  unsigned cores;
  std::optional<Shard> shard;  // other shards may be running on this machine
};

struct GpuChoice {
  std::vector<cuda::Device> devices;  // each has been tried
  std::string reason;                 // why there are none
};

// For a back end other than the CPU. Throws a runtime_error where a GPU cannot be used.
GpuChoice choose_gpus(const GpuDemand& demand, const Resources& resources);

}  // namespace msmsim
