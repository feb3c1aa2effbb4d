// Turns Ctrl-C and SIGTERM into an exception, so that a run can tidy up.
#pragma once
#include <stdexcept>

#include "kernels/checkpoint.hpp"

namespace msmsim::cli {

class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("interrupted") {}
};

// While one lives, a signal makes the next checkpoint throw. A second one ends the process at once.
class Interruptible {
 public:
  Interruptible();

 private:
  StopCheck check_;
};

}  // namespace msmsim::cli
