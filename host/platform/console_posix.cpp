#ifndef _WIN32
#include <sys/time.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>

#include "host/platform/console.hpp"

namespace msmsim::platform {
namespace {

std::atomic<int> received = 0;

void end_at_deadline(int /*alarm*/) { kill(getpid(), received); }

void note(int signal) {
  received = signal;
  std::signal(signal, SIG_DFL);
  std::signal(SIGALRM, end_at_deadline);
  set_deadline(kMillisecondsToNotice);
}

}  // namespace

Console::Console() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

Console::~Console() = default;

std::vector<std::string> arguments_of(int argc, char** argv) { return {argv, argv + argc}; }
bool is_terminal(std::FILE* stream) { return isatty(fileno(stream)) != 0; }

void note_stop_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    // A signal that the caller ignores, as nohup does, stays ignored.
    if (std::signal(signal, note) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
}

int stop_signal() { return received; }

void set_deadline(int milliseconds) {
  const itimerval once{
      .it_value = {.tv_sec = milliseconds / 1000, .tv_usec = milliseconds % 1000 * 1000}};
  setitimer(ITIMER_REAL, &once, nullptr);
}

void die_of_stop_signal() {
  std::raise(received);
  std::_Exit(1);
}

}  // namespace msmsim::platform
#endif
