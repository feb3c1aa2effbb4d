// Lets long work be stopped: by Ctrl-C in the command, R or Python, or because its result is no
// longer wanted.
#pragma once
#include <cstddef>
#include <functional>
#include <utility>

namespace msmsim {

// While one lives, checkpoint() on this thread calls its function, which throws to stop the work.
class StopCheck {
 public:
  explicit StopCheck(std::function<void()> check)
      : check_(std::move(check)), outer_(std::exchange(innermost(), this)) {}
  StopCheck(const StopCheck&) = delete;
  StopCheck& operator=(const StopCheck&) = delete;
  ~StopCheck() { innermost() = outer_; }

  static void call_innermost() {
    if (innermost() != nullptr) innermost()->check_();
  }

 private:
  static const StopCheck*& innermost() {
    static thread_local const StopCheck* current = nullptr;
    return current;
  }

  std::function<void()> check_;
  const StopCheck* outer_;
};

// Long work calls this several times a second.
inline void checkpoint() { StopCheck::call_innermost(); }

// For loops whose steps are too short to pass a checkpoint each. A unit of work is some tens of
// nanoseconds, such as one row or one match.
class CheckpointPacer {
 public:
  void advance(std::size_t units = 1) {
    constexpr std::size_t kUnitsBetweenCheckpoints = 1 << 16;
    units_ += units;
    if (units_ < kUnitsBetweenCheckpoints) return;
    units_ = 0;
    checkpoint();
  }

 private:
  std::size_t units_ = 0;
};

// A comparison that lets a long sort be stopped.
template <class Less = std::less<>>
auto interruptible(CheckpointPacer& pacer, Less less = {}) {
  return [&pacer, less](const auto& a, const auto& b) {
    pacer.advance();
    return less(a, b);
  };
}

}  // namespace msmsim
