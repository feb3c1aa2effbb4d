// Each function adds one command, with the callback that runs it.
#pragma once
#include <memory>
#include <string>

#include "host/cli/command_line.hpp"

namespace msmsim::cli {

// What the arguments of a command store to.
template <class Request>
struct Arguments {
  std::string file;  // the model or the study
  Request request;
};

template <class Request>
auto with_model_file(const Command& command) {
  auto given = std::make_shared<Arguments<Request>>();
  command.text("MODEL", "", "The model file", given->file, Occurs::once);
  return given;
}

inline void add_output(const Command& command, const std::string& help, std::string& output,
                       Occurs occurs = Occurs::optionally) {
  command.text("-o,--output", "NAME", help, output, occurs);
}

// For a command that always writes somewhere.
inline void default_to_standard_output(std::string& output) {
  if (output.empty()) output = "-";
}

void add_simulate(Command top);
void add_check(Command top);
void add_verify(Command top);
void add_calibrate(Command top);
void add_truth(Command top);
void add_fit(Command top);
void add_study(Command top);
void add_merge(Command top);
void add_init(Command top);
void add_devices(Command top);

}  // namespace msmsim::cli
