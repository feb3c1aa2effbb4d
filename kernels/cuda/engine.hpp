// The CUDA back end. This header needs no CUDA.
#pragma once
#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "kernels/cohort.hpp"

namespace msmsim::cuda {

struct Device {
  int index = 0;
  std::string name;
  int major = 0, minor = 0, multiprocessors = 0;
  std::size_t memory = 0;
};

struct Inventory {
  std::vector<Device> devices;  // those on which a kernel of this build ran
  std::string problem;          // why there are none, or why one is left out
};

Inventory find_devices();

// Each device has this many batches under way, so that it works while results are copied.
constexpr unsigned kStreamsPerDevice = 2;

// The devices share the batches. The plan must outlive the engine.
std::unique_ptr<CohortEngine> make_engine(const CohortPlan& plan,
                                          const std::vector<Device>& devices);

}  // namespace msmsim::cuda
