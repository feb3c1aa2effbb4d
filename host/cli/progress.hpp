// A progress bar on standard error, where that is a terminal.
#pragma once
#include "host/base/interrupt.hpp"
#include "host/base/stopwatch.hpp"

namespace msmsim::cli {

// Work can be interrupted while one lives.
class Progress : public Stopwatch {
 public:
  // `start` is the share that an earlier run did.
  explicit Progress(bool wanted = true, double start = 0);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { clear(); }

  void update(double share);
  void clear();

 private:
  Interruptible interruptible_;
  double start_;
  bool wanted_, drawn_ = false;
  double next_draw_ = 0.2;
};

}  // namespace msmsim::cli
