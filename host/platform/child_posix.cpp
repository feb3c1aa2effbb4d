#ifndef _WIN32
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <system_error>

#include "host/platform/child.hpp"

#ifndef __linux__
extern char** environ;
#endif

namespace msmsim::platform {
namespace {

std::vector<char*> environment_with(const std::vector<std::string>& variables) {
  std::vector<char*> all;
  all.reserve(variables.size());
  for (const std::string& variable : variables) all.push_back(const_cast<char*>(variable.c_str()));
  for (char** inherited = environ; *inherited != nullptr; ++inherited) {
    const std::string_view name(*inherited, std::strcspn(*inherited, "=") + 1);
    const auto replaces = [&](const std::string& variable) { return variable.starts_with(name); };
    if (std::ranges::none_of(variables, replaces)) all.push_back(*inherited);
  }
  all.push_back(nullptr);
  return all;
}

}  // namespace

Child::Child(const std::string& command, const std::vector<std::string>& variables,
             const std::array<int, 3>& streams) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int number = 0; const int stream : streams) {
    posix_spawn_file_actions_adddup2(&actions, stream, number++);
  }
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  for (const int ignored : {SIGPIPE, SIGXFSZ}) sigaddset(&signals, ignored);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  std::string shell = "sh";
  std::string flag = "-c";
  std::string text = command;
  char* const arguments[] = {shell.data(), flag.data(), text.data(), nullptr};
  pid_t id = 0;
  const int error = posix_spawn(&id, "/bin/sh", &actions, &attributes, arguments,
                                environment_with(variables).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category(), "cannot start a command");
  process_ = group_ = id;
}

Child::~Child() {
  kill(-static_cast<pid_t>(group_), SIGKILL);
  while (waitpid(static_cast<pid_t>(process_), nullptr, 0) < 0 && errno == EINTR) continue;
}

// It is not reaped yet, so its number cannot pass to another process.
std::optional<std::string> Child::failure() const {
  siginfo_t end{};
  if (waitid(P_PID, static_cast<id_t>(process_), &end, WEXITED | WNOHANG | WNOWAIT) != 0 &&
      errno != EINTR) {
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

}  // namespace msmsim::platform
#endif
