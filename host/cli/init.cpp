#include <fmt/format.h>
#include <fmt/ranges.h>

#include "host/cli/commands.hpp"
#include "host/io/examples.hpp"

namespace msmsim::cli {

void add_init(Command top) {
  const auto name = std::make_shared<std::string>("starter");
  std::vector<std::string_view> names;
  for (const Example& example : examples()) names.push_back(example.name);
  const Command command = top.subcommand("init", "Prints a commented model or study to start from");
  command.text("EXAMPLE", "", fmt::format("One of {} (default: starter)", fmt::join(names, ", ")),
               *name);
  command.footer("Examples:\n  msmsim init > model.toml\n  msmsim init cox > model.toml");
  command.on_run([name] { fmt::print("{}", example_source(*name)->text); });
}

}  // namespace msmsim::cli
