// A progress bar on standard error, where that is a terminal.
#pragma once
#include <chrono>
#include <cstdint>
#include <string>

namespace msmsim::cli {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

class Progress : public Stopwatch {
 public:
  explicit Progress(std::uint64_t total, bool wanted = true);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { clear(); }

  // Throws if the run has been interrupted.
  void update(std::uint64_t done);
  void clear();

 private:
  std::uint64_t total_;
  bool wanted_, drawn_ = false;
  double next_draw_ = 0.2;
};

// As in "42 s", "3 min 5 s" or "2 h 10 min".
std::string duration(double seconds);

}  // namespace msmsim::cli
