// The three streams are temporary files and not pipes. So a command may read its input in part,
// or by the name /dev/stdin, and nothing can block.
#include "host/base/process.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <thread>

#include "host/base/limits.hpp"
#include "host/base/stopwatch.hpp"
#include "host/platform/calls.hpp"
#include "host/platform/child.hpp"
#include "host/platform/descriptor.hpp"
#include "host/platform/files.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

class ScratchFile {
 public:
  ScratchFile() : file_("a temporary file in " + platform::temporary_folder()) {
    file_.adopt(platform::open_scratch_file(platform::temporary_folder()));
  }

  int number() const { return file_.number(); }
  void fill(std::string_view bytes) const {
    file_.write(bytes);
    platform::rewind_file(number());
  }
  std::size_t size() const { return file_.size(); }
  std::string text() const { return file_.read(0, std::min(size(), limits::kCommandBytes)); }

 private:
  Descriptor file_;
};

// Input, output and errors.
using Streams = std::array<ScratchFile, 3>;

void pause_for(double seconds) {
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
  checkpoint();
}

std::string wait_for(const ShellCommand& command, const Streams& streams) {
  const platform::Child child(command.text, command.variables,
                              {streams[0].number(), streams[1].number(), streams[2].number()});
  for (const Stopwatch running;;) {
    const std::optional<std::string> failure = child.failure();
    if (streams[1].size() + streams[2].size() > limits::kCommandBytes) {
      return fmt::format("it printed more than {} MB", limits::kCommandBytes >> 20);
    }
    if (failure) return *failure;
    if (command.timeout && running.seconds() > *command.timeout) {
      return fmt::format("it took longer than {} s", *command.timeout);
    }
    pause_for(std::clamp(running.seconds() / 50, 1e-4, 0.02));
  }
}

}  // namespace

CommandResult run_command(const ShellCommand& command, std::string_view input) {
  const Streams streams;
  streams[0].fill(input);
  const std::string failure = wait_for(command, streams);
  // Slurm signals every process of a job that it ends, and msmsim's own signal may be on its way.
  if (failure.ends_with(fmt::format("signal {}", SIGTERM))) pause_for(0.2);
  return {streams[1].text(), streams[2].text(), failure};
}

}  // namespace msmsim
