// A progress bar on standard error, where that is a terminal.
#pragma once
#include <chrono>
#include <cstdint>
#include <string>

namespace msmsim::cli {

class Progress {
 public:
  explicit Progress(std::uint64_t total, bool wanted = true);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { clear(); }

  // Throws if the run has been interrupted.
  void update(std::uint64_t done);
  void clear();
  double seconds() const;

 private:
  std::uint64_t total_;
  bool wanted_, drawn_ = false;
  double next_draw_ = 0.2;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// As in "42 s", "3 min 5 s" or "2 h 10 min".
std::string duration(double seconds);

}  // namespace msmsim::cli
