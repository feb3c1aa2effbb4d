#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/cli/summary.hpp"
#include "host/io/text_file.hpp"
#include "host/limits.hpp"
#include "host/run/write.hpp"

namespace msmsim::cli {
namespace {

struct Options {
  std::string model, output;
  Request request{.seed = fresh_seed()};
  Resources resources;
};

void append_names(std::string list, std::vector<std::string>& names) {
  std::ranges::replace(list, ',', ' ');
  std::istringstream words(list);
  for (std::string name; words >> name;) names.push_back(name);
}

void simulate(const Options& options) {
  const std::string output = options.output == "-" ? "" : options.output;
  if (std::error_code ignored; std::filesystem::equivalent(options.model, output, ignored)) {
    throw InputError(fmt::format("-o {} would overwrite the model. Choose another name.", output));
  }
  const Stopwatch stopwatch;
  const Simulation simulation(read_source(options.model), options.request, options.resources);
  announce_fallback(simulation);
  // A bar would be mixed up with rows that go to the same screen.
  Progress progress(simulation.individuals(), !output.empty() || isatty(STDOUT_FILENO) == 0);
  Counts counts;
  try {
    counts = write_csv(simulation, output,
                       [&](const Counts& done) { progress.update(done.individuals); });
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}\nThe seed was {}.", error.what(), options.request.seed));
  }
  progress.clear();
  const double seconds = stopwatch.seconds();
  fmt::print(
      stderr,
      "Simulated {} individual{} in {} on {}\n  rate      {:.0f} a second\n  seed      {}\n{}",
      counts.individuals, counts.individuals == 1 ? "" : "s", duration(seconds),
      simulation.hardware(), static_cast<double>(counts.individuals) / seconds,
      options.request.seed, summarise(simulation, counts));
}

}  // namespace

void add_simulate(Command top) {
  const auto options = std::make_shared<Options>();
  Request& request = options->request;
  const Command command = top.subcommand("simulate", "Simulates individuals from a model, as CSV");
  command.text("MODEL", "", "The model file", options->model, Occurs::once);
  add_count(
      command, "-n", limits::kIndividuals, "Individuals in each replicate, such as 1000 or 1e6",
      [&](std::uint32_t n) { request.n = n; }, Occurs::once);
  add_seed(command, "--seed", "Fixes the data (default: a fresh one, which is printed)",
           [&](std::uint64_t seed) { request.seed = seed; });
  add_seed(command, "--match-seed", "Redraws the matches alone, to see how much they matter",
           [&](std::uint64_t seed) { request.match_seed = seed; });
  command.text("-o,--output", "FILE",
               "Writes FILE and FILE.json; .gz compresses (default: standard output)",
               options->output);
  command.choice("--shape", {"long", "wide"},
                 "A row for each visit (default), or for each individual",
                 [&](std::size_t choice) { request.shape = static_cast<Shape>(choice); });
  add_count(command, "--replicates", limits::kReplicates,
            "Independent data sets, told apart by a first column rep",
            [&](std::uint32_t count) { request.replicates = count; });
  add_overrides(command, request.overrides);
  command.option(
      "--with", "COLUMN,...",
      "Adds propensity, risk_score, risk_quantile, msm_probability or unobserved variables",
      [&](const std::string& names) { append_names(names, request.with); }, Occurs::repeatedly);
  add_resources(command, options->resources);
  command.footer(R"(Examples:
  msmsim simulate model.toml -n 1e6 --seed 1 -o data.csv.gz
  msmsim simulate model.toml -n 500 --replicates 1000 --set rho=-0.5 -o sets.csv
  msmsim simulate model.toml -n 1e5 --do "A=k>=3" --shape wide -o switch.csv
  msmsim simulate model.toml -n 5 --with propensity,risk_quantile)");
  command.on_run([options] { simulate(*options); });
}

}  // namespace msmsim::cli
