#include "host/cli/interrupt.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>

namespace msmsim::cli {
namespace {

std::atomic<int> received = 0;

void note(int signal) {
  received = signal;
  std::signal(signal, SIG_DFL);
}

}  // namespace

void Interrupted::end_process() const {
  std::raise(signal_);
  std::_Exit(1);
}

Interruptible::Interruptible()
    : check_([] {
        if (received != 0) throw Interrupted(received);
      }) {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    // A signal that the caller ignores, as nohup does, stays ignored.
    if (std::signal(signal, note) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
}

}  // namespace msmsim::cli
