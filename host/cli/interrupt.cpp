#include "host/cli/interrupt.hpp"

#include "host/platform/console.hpp"

namespace msmsim::cli {
namespace {

void throw_if_received() {
  if (platform::stop_signal() == 0) return;
  // Saving the resume point may wait for a slow disk.
  platform::set_deadline(5000);
  throw Interrupted();
}

}  // namespace

Interruptible::Interruptible() : check_(throw_if_received) { platform::note_stop_signals(); }

}  // namespace msmsim::cli
