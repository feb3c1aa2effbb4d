// The back ends that work on this machine.
#pragma once
#include <string>

#include "kernels/cuda/engine.hpp"

namespace msmsim {

// A line for the CPU and for each GPU, and the reason where one cannot be used.
std::string list_devices(const cuda::Inventory& gpus);

}  // namespace msmsim
