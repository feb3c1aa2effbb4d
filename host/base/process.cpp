// The three streams are temporary files and not pipes. So a command may read its input in part,
// or by the name /dev/stdin, and nothing can block.
#include "host/base/process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <system_error>
#include <thread>

#include "host/base/descriptor.hpp"
#include "host/base/limits.hpp"
#include "host/base/stopwatch.hpp"
#include "kernels/checkpoint.hpp"

namespace msmsim {
namespace {

class ScratchFile {
 public:
  ScratchFile() : file_("a temporary file in " + folder().string()) {
    std::string name = folder() / "msmsim-XXXXXX";
    file_.adopt(mkostemp(name.data(), O_CLOEXEC));
    unlink(name.c_str());
  }

  int number() const { return file_.number(); }
  void fill(std::string_view bytes) const {
    file_.write(bytes);
    lseek(number(), 0, SEEK_SET);
  }
  std::size_t size() const {
    struct stat status {};
    if (fstat(number(), &status) != 0) file_.fail();
    return status.st_size;
  }
  std::string text() const {
    std::string bytes(std::min(size(), limits::kCommandBytes), '\0');
    const ssize_t count = pread(number(), bytes.data(), bytes.size(), 0);
    if (count < 0) file_.fail();
    bytes.resize(count);
    return bytes;
  }

 private:
  static std::filesystem::path folder() { return std::filesystem::temp_directory_path(); }

  Descriptor file_;
};

// Input, output and errors.
using Streams = std::array<ScratchFile, 3>;

std::vector<char*> environment_with(std::vector<std::string>& variables) {
  std::vector<char*> all;
  all.reserve(variables.size());
  for (std::string& variable : variables) all.push_back(variable.data());
  for (char** inherited = environ; *inherited != nullptr; ++inherited) {
    const std::string_view name(*inherited, std::strcspn(*inherited, "=") + 1);
    const auto replaces = [&](const std::string& variable) { return variable.starts_with(name); };
    if (std::ranges::none_of(variables, replaces)) all.push_back(*inherited);
  }
  all.push_back(nullptr);
  return all;
}

// It has a process group of its own. So Ctrl-C reaches msmsim alone, and is not taken for a crash,
// and all that it starts can be ended with it.
class Child {
 public:
  Child(ShellCommand command, const Streams& streams) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int number = 0; const ScratchFile& stream : streams) {
      posix_spawn_file_actions_adddup2(&actions, stream.number(), number++);
    }
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    for (const int ignored : {SIGPIPE, SIGXFSZ}) sigaddset(&signals, ignored);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(
        &attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    std::string shell = "sh";
    std::string flag = "-c";
    char* const arguments[] = {shell.data(), flag.data(), command.text.data(), nullptr};
    const int error = posix_spawn(&id_, "/bin/sh", &actions, &attributes, arguments,
                                  environment_with(command.variables).data());
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0)
      throw std::system_error(error, std::generic_category(), "cannot start a command");
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() {
    kill(-id_, SIGKILL);
    while (waitpid(id_, nullptr, 0) < 0 && errno == EINTR) continue;
  }

  // Nothing while it runs. It is not reaped yet, so its number cannot pass to another process.
  std::optional<std::string> failure() const {
    siginfo_t end{};
    if (waitid(P_PID, id_, &end, WEXITED | WNOHANG | WNOWAIT) != 0 && errno != EINTR) {
      throw std::system_error(errno, std::generic_category(), "cannot wait for a command");
    }
    if (end.si_pid == 0) return {};
    if (end.si_code != CLD_EXITED) return fmt::format("it crashed with signal {}", end.si_status);
    // This is how a shell reports the signal that ended a program.
    constexpr int kSignalled = 128;
    if (end.si_status > kSignalled && end.si_status < kSignalled + NSIG) {
      return fmt::format("it crashed with signal {}", end.si_status - kSignalled);
    }
    return end.si_status == 0 ? "" : fmt::format("it ended with status {}", end.si_status);
  }

 private:
  pid_t id_ = 0;
};

void pause_for(double seconds) {
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
  checkpoint();
}

std::string wait_for(const ShellCommand& command, const Streams& streams) {
  const Child child(command, streams);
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
