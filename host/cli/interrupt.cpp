#include "host/cli/interrupt.hpp"

#include <sys/time.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>

namespace msmsim::cli {
namespace {

std::atomic<int> received = 0;

void set_deadline(int milliseconds) {
  const itimerval once{
      .it_value = {.tv_sec = milliseconds / 1000, .tv_usec = milliseconds % 1000 * 1000}};
  setitimer(ITIMER_REAL, &once, nullptr);
}

void end_at_deadline(int /*alarm*/) { kill(getpid(), received); }

// Work that reaches no checkpoint, such as a write to a full pipe, is ended as if by a kill. The
// files on disk are then those of the last resume point.
void note(int signal) {
  received = signal;
  std::signal(signal, SIG_DFL);
  std::signal(SIGALRM, end_at_deadline);
  set_deadline(800);
}

void throw_if_received() {
  if (received == 0) return;
  // Saving the resume point may wait for a slow disk.
  set_deadline(5000);
  throw Interrupted(received);
}

}  // namespace

void Interrupted::end_process() const {
  std::raise(signal_);
  std::_Exit(1);
}

Interruptible::Interruptible() : check_(throw_if_received) {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    // A signal that the caller ignores, as nohup does, stays ignored.
    if (std::signal(signal, note) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
}

}  // namespace msmsim::cli
