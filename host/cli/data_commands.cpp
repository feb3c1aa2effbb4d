// The commands that give data and files, and devices.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "host/cli/commands.hpp"
#include "host/cli/terminal.hpp"
#include "host/platform/console.hpp"

namespace msmsim::cli {

void add_simulate(Command top) {
  const Command command = top.subcommand("simulate", "Simulates individuals from a model, as CSV");
  const auto given = with_model_file<WriteRequest>(command);
  add_output(command, "Writes NAME and NAME.json; .gz compresses (default: standard output)",
             given->request.output);
  command.options(options_of(given->request.data));
  command.flag("--resume", "Finishes a run to a file that was cut short", given->request.resume);
  command.footer(R"(Examples:
  msmsim simulate model.toml -n 1e6 --seed 1 -o data.csv.gz
  msmsim simulate model.toml -n 500 --replicates 1000 --set rho=-0.5 -o sets.csv
  msmsim simulate model.toml -n 1e5 --do "A=k>=3" --shape wide -o switch.csv
  msmsim simulate model.toml -n 5 --with propensity,risk_quantile)");
  command.on_run([given] {
    default_to_standard_output(given->request.output);
    // A bar would be mixed up with rows that go to the same screen.
    const bool shows_rows = given->request.output == "-" && platform::is_terminal(stdout);
    Terminal terminal(shows_rows ? Terminal::Bar::left_out : Terminal::Bar::drawn);
    run({given->file}, given->request, terminal.monitor());
  });
}

void add_merge(Command top) {
  const auto request = std::make_shared<MergeRequest>();
  const Command command = top.subcommand("merge", "Joins the parts that --shard wrote");
  command.list("PART", "", "Files of simulate, or folders of study, in any order", request->parts);
  add_output(command, "The file or the folder to write (default: standard output)",
             request->output);
  command.footer(
      "Examples:\n  msmsim merge part-*.csv.gz -o data.csv.gz\n  msmsim merge results-* -o "
      "results");
  command.on_run([request] { run(*request, Terminal().monitor()); });
}

void add_init(Command top) {
  const auto name = std::make_shared<std::string>("starter");
  const Command command = top.subcommand("init", "Prints a commented model or study to start from");
  command.text("EXAMPLE", "",
               fmt::format("One of {} (default: starter)", fmt::join(example_names(), ", ")),
               *name);
  command.footer("Examples:\n  msmsim init > model.toml\n  msmsim init cox > model.toml");
  command.on_run([name] { print(example(*name).text.value_or("")); });
}

void add_devices(Command top) {
  const Command command = top.subcommand("devices", "Lists the back ends that work here");
  command.footer("CUDA_VISIBLE_DEVICES chooses among several GPUs.");
  command.on_run([] { print(describe_devices()); });
}

}  // namespace msmsim::cli
