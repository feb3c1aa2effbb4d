// The CUDA back end. This header needs no CUDA.
//
// Every call that selects a device is made on a thread of the back end's own, so the caller's
// current device never changes, and no device gets a context unless it is given work.
#pragma once
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/cohort.hpp"

namespace msmsim::cuda {

// A GPU cannot do what is asked.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Device {
  int index = 0;
  std::string name;
  int major = 0, minor = 0, multiprocessors = 0;
  std::size_t memory = 0;

  std::string title() const { return "GPU " + std::to_string(index) + " (" + name + ")"; }
};

struct Inventory {
  std::vector<Device> devices;
  std::string problem;  // why there are none, or why one is left out
};

// Those that the driver lists. None is opened.
Inventory list_devices();
// Opens each, and keeps those on which a kernel of this build runs.
Inventory try_devices(Inventory listed);
inline Inventory find_devices() { return try_devices(list_devices()); }

constexpr int kSlotsPerMultiprocessor = 2;

// The devices share the work of all threads. The plan must outlive the engine.
std::unique_ptr<CohortEngine> make_engine(const CohortPlan& plan, std::uint32_t usual_visits,
                                          const std::vector<Device>& devices);

}  // namespace msmsim::cuda
