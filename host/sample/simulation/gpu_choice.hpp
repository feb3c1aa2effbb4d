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
  SourceContext work;
  GpuUse use;
  std::optional<Shard> shard;  // other shards may be running on this machine

  bool takes_one() const { return shard && shard->count > 1; }
};

struct GpuChoice {
  std::vector<cuda::Device> devices;  // each has been tried
  std::vector<GpuChecks> checks;      // of those trials
  std::string reason;                 // why there are none
};

// For a back end other than the CPU. Throws a cuda::Error where no GPU can be used, and a GpuFault
// if one gave a wrong result.
GpuChoice choose_gpus(const GpuDemand& demand, const Resources& resources);

}  // namespace msmsim
