// Stands in for the CUDA back end in a build without the CUDA Toolkit.
#include "kernels/cuda/engine.hpp"

namespace msmsim::cuda {

Inventory list_devices() { return {{}, "this msmsim was built without the CUDA Toolkit"}; }

Inventory try_devices(Inventory listed) { return listed; }

std::unique_ptr<CohortEngine> make_engine(const CohortPlan& /*plan*/,
                                          std::uint32_t /*usual_visits*/,
                                          const std::vector<Device>& /*devices*/) {
  throw Error(find_devices().problem);
}

}  // namespace msmsim::cuda
