// Turns Ctrl-C and SIGTERM into an exception, so that a run can tidy up.
#pragma once
#include <stdexcept>

namespace msmsim::cli {

class Interrupted : public std::runtime_error {
 public:
  explicit Interrupted(int signal) : std::runtime_error("interrupted"), signal_(signal) {}
  // Dies of the signal, which is how a shell learns to stop its loop.
  [[noreturn]] void end_process() const;

 private:
  int signal_;
};

// A second signal ends the process at once.
void catch_interrupts();
void throw_if_interrupted();

}  // namespace msmsim::cli
