#include "host/sample/simulation/devices.hpp"

#include <fmt/format.h>

#include "host/cli/commands.hpp"

namespace msmsim::cli {

void add_devices(Command top) {
  const Command command = top.subcommand("devices", "Lists the back ends that work here");
  command.footer("CUDA_VISIBLE_DEVICES chooses among several GPUs.");
  command.on_run([] { fmt::print("{}", list_devices(cuda::find_devices())); });
}

}  // namespace msmsim::cli
