// A command that runs in the system's shell: sh, or cmd on Windows.
#pragma once
#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace msmsim::platform {

// It is in a group of its own. So Ctrl-C reaches msmsim alone, and is not taken for a crash, and
// all that it starts is ended with it.
class Child {
 public:
  // The variables are NAME=VALUE, and are added to this process's. The streams are open files, for
  // its input, output and errors.
  Child(const std::string& command, const std::vector<std::string>& variables,
        const std::array<int, 3>& streams);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  // Nothing while it runs, and empty after status 0. Otherwise as in "it ended with status 3".
  std::optional<std::string> failure() const;

 private:
  std::intptr_t process_ = 0, group_ = 0;
};

}  // namespace msmsim::platform
