#include "host/cli/commands.hpp"

int main(int argc, char** argv) {
  using namespace msmsim::cli;
  const CommandLine line(
      "msmsim",
      "Simulates survival data with time-dependent confounding from a marginal structural model.");
  for (const auto add : {add_simulate, add_check, add_verify, add_calibrate, add_truth, add_fit,
                         add_study, add_merge, add_init, add_devices}) {
    add(line.top());
  }
  line.top().footer(R"(Examples:
  msmsim init > model.toml
  msmsim check model.toml
  msmsim simulate model.toml -n 1e4 --seed 1 -o data.csv

Each command has its own --help.
Exit status: 0 success, 2 a wrong command or model, 1 any other failure.)");
  return line.run(argc, argv);
}
