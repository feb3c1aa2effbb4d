// Each function adds one command, with the callback that runs it.
#pragma once
#include "host/cli/command_line.hpp"

namespace msmsim::cli {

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
