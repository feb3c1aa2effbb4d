// Lets long work be stopped: by Ctrl-C in the command, R or Python, or because its result is no
// longer wanted.
#pragma once
#include <functional>

namespace msmsim {

// While one lives, checkpoint() on this thread calls its function, which throws to stop the work.
class StopCheck {
 public:
  explicit StopCheck(std::function<void()> check);
  StopCheck(const StopCheck&) = delete;
  StopCheck& operator=(const StopCheck&) = delete;
  ~StopCheck();

 private:
  std::function<void()> outer_;
};

// Long work calls this several times a second.
void checkpoint();

}  // namespace msmsim
