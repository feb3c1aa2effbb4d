// Turns Ctrl-C and SIGTERM into an exception, so that a run can tidy up.
#pragma once
#include <stdexcept>

#include "kernels/checkpoint.hpp"

namespace msmsim::cli {

class Interrupted : public std::runtime_error {
 public:
  explicit Interrupted(int signal) : std::runtime_error("interrupted"), signal_(signal) {}
  // Dies of the signal, which is how a shell learns to stop its loop.
  [[noreturn]] void end_process() const;

 private:
  int signal_;
};

// While one lives, a signal makes the next checkpoint throw. A second one ends the process at once.
class Interruptible {
 public:
  Interruptible();

 private:
  StopCheck check_;
};

}  // namespace msmsim::cli
