#include "host/sample/simulation/devices.hpp"

#include <fmt/format.h>

#include "host/platform/machine.hpp"
#include "kernels/cpu/engine.hpp"

namespace msmsim {

std::string list_devices(const cuda::Inventory& gpus) {
  std::string text = fmt::format("cpu   {} cores, {}\n", available_cores(), cpu::instruction_set());
  for (const cuda::Device& gpu : gpus.devices) {
    text += fmt::format("cuda  GPU {}: {}, sm_{}{}, {} multiprocessors, {} MB\n", gpu.index,
                        gpu.name, gpu.major, gpu.minor, gpu.multiprocessors, gpu.memory >> 20);
  }
  if (!gpus.problem.empty()) text += fmt::format("cuda  not available: {}\n", gpus.problem);
  return text;
}

}  // namespace msmsim
