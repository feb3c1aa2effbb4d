// Standard error while a command works: its messages, and a progress bar where that is a terminal.
#pragma once
#include <msmsim/msmsim.hpp>
#include <optional>

#include "host/base/stopwatch.hpp"
#include "host/cli/interrupt.hpp"

namespace msmsim::cli {

// Work can be interrupted while one lives.
class Terminal {
 public:
  enum class Bar { drawn, left_out };

  explicit Terminal(Bar bar = Bar::drawn);
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() { clear(); }

  // It must not outlive the terminal.
  Monitor monitor();
  // The time left is reckoned from the first call, since an earlier run may have done a part.
  void update(double share);
  void clear();

 private:
  Interruptible interruptible_;
  bool draws_, is_drawn_ = false;
  std::optional<double> first_share_;
  Stopwatch since_first_;
  double next_draw_ = 0.2;
};

// To standard output, at once. Throws if it cannot be written.
void print(const std::string& text);

}  // namespace msmsim::cli
