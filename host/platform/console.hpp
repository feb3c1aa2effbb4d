// What only the command needs: its arguments, its terminal, and the signals that stop it.
#pragma once
#include <cstdio>
#include <string>
#include <vector>

namespace msmsim::platform {

// While one lives, the standard streams carry UTF-8 untranslated, and a failed write is an error
// and no signal.
class Console {
 public:
  Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console();  // NOLINT(performance-trivially-destructible): it is not on Windows.
};

// In UTF-8 on Windows, where those of main() are not.
std::vector<std::string> arguments_of(int argc, char** argv);
// Whether it shows text at once, and can clear a line.
bool is_terminal(std::FILE* stream);

// From now on Ctrl-C and its like are noted, and end the process only at a deadline: work that
// reaches no checkpoint, such as a write to a full pipe, is ended as if by a kill. A second one
// ends it at once.
void note_stop_signals();
// The one that was noted, or 0.
int stop_signal();
constexpr int kMillisecondsToNotice = 800;
void set_deadline(int milliseconds);
// This is how a shell learns to stop its loop.
[[noreturn]] void die_of_stop_signal();

}  // namespace msmsim::platform
