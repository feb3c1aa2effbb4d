// The part of CLI11 that the commands use. Only one file includes that slow header.
#pragma once
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "host/api/options.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace msmsim::cli {

// What an option or an argument stores to must last as long as the command line.
class Command {
 public:
  using Store = std::function<void(const std::string&)>;

  explicit Command(CLI::App* app) : app_(app) {}

  Command subcommand(const std::string& name, const std::string& purpose) const;
  // A name without dashes makes a positional argument.
  void option(const std::string& name, const std::string& placeholder, const std::string& help,
              const Store& store, Occurs occurs = Occurs::optionally) const;
  void options(const OptionList& list) const;
  void text(const std::string& name, const std::string& placeholder, const std::string& help,
            std::string& value, Occurs occurs = Occurs::optionally) const;
  void list(const std::string& name, const std::string& placeholder, const std::string& help,
            std::vector<std::string>& values) const;
  void flag(const std::string& name, const std::string& help, bool& value) const;
  void footer(const std::string& text) const;
  void on_run(const std::function<void()>& action) const;

 private:
  CLI::App* app_;
};

class CommandLine {
 public:
  CommandLine(const std::string& name, const std::string& purpose);
  CommandLine(const CommandLine&) = delete;
  CommandLine& operator=(const CommandLine&) = delete;
  ~CommandLine();

  Command top() const { return Command(app_.get()); }
  // Runs the chosen command, reports any error, and returns the exit status.
  int run(int argc, char** argv) const;

 private:
  std::unique_ptr<CLI::App> app_;
};

}  // namespace msmsim::cli
