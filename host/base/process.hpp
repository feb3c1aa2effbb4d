// Runs a command of the user's, and keeps what it prints.
#pragma once
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace msmsim {

struct ShellCommand {
  std::string text;                    // for the system's shell
  std::vector<std::string> variables;  // NAME=VALUE, added to this process's environment
  std::optional<double> timeout;       // in seconds
};

struct CommandResult {
  std::string output, errors;
  std::string failure;  // as in "it ended with status 3". Empty after status 0
};

// It passes checkpoints while it waits. However it ends, nothing that the command started is left.
CommandResult run_command(const ShellCommand& command, std::string_view input);

}  // namespace msmsim
