#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <sstream>

#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/cli/summary.hpp"
#include "host/io/output_file.hpp"
#include "host/io/text_file.hpp"
#include "host/limits.hpp"
#include "host/run/write.hpp"

namespace msmsim::cli {
namespace {

struct Options {
  std::string model, output;
  std::optional<std::uint64_t> seed;
  Request request;
  Resources resources;
  bool resume = false;
};

void append_names(std::string list, std::vector<std::string>& names) {
  std::ranges::replace(list, ',', ' ');
  std::istringstream words(list);
  for (std::string name; words >> name;) names.push_back(name);
}

std::uint64_t choose_seed(const Options& options) {
  if (options.seed) return *options.seed;
  if (options.request.shard) throw InputError("--shard needs --seed, the same for every part");
  return (options.resume ? stored_seed(options.output) : std::nullopt).value_or(fresh_seed());
}

void simulate(Options options) {
  if (options.output == "-") options.output.clear();
  const std::string& output = options.output;
  protect_input(output, options.model, "the model");
  options.request.seed = choose_seed(options);
  const Stopwatch stopwatch;
  const Simulation simulation(read_source(options.model), options.request, options.resources);
  announce_fallback(simulation);
  std::optional<Progress> progress;
  std::uint64_t skipped = 0;
  const auto start = [&](std::uint64_t done) {
    if (done > 0) fmt::print(stderr, "{} individuals are done already.\n", skipped = done);
    if (done == 0 && !options.resume && can_resume(output))
      fmt::print(stderr, "Replacing the partial run of {}.\n", output);
    // A bar would be mixed up with rows that go to the same screen.
    progress.emplace(!output.empty() || isatty(STDOUT_FILENO) == 0, simulation.share({done}));
  };
  Counts counts;
  try {
    counts =
        write_csv(simulation, output,
                  {options.resume,
                   [&](const Counts& done) { progress->update(simulation.share(done)); }, start});
  } catch (const InputError& error) {
    if (!progress) throw;
    throw InputError(fmt::format("{}\nThe seed was {}.", error.what(), options.request.seed));
  } catch (const std::runtime_error&) {
    if (progress) progress->clear();
    if (progress && can_resume(output))
      fmt::print(stderr, "The same command with --resume will finish {}.\n", output);
    throw;
  }
  progress->clear();
  const double seconds = stopwatch.seconds();
  fmt::print(
      stderr,
      "Simulated {} individual{} in {} on {}\n  rate      {:.0f} a second\n  seed      {}\n{}",
      counts.individuals, counts.individuals == 1 ? "" : "s", duration(seconds),
      simulation.hardware(), static_cast<double>(counts.individuals - skipped) / seconds,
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
           [&given = options->seed](std::uint64_t seed) { given = seed; });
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
  add_count(command, "--replicate", limits::kReplicates,
            "One of those data sets alone, or one of a study",
            [&](std::uint32_t number) { request.replicate = number; });
  add_overrides(command, request.overrides);
  command.option(
      "--with", "COLUMN,...",
      "Adds propensity, risk_score, risk_quantile, msm_probability or unobserved variables",
      [&](const std::string& names) { append_names(names, request.with); }, Occurs::repeatedly);
  add_shard(command, "Writes the I-th of N consecutive parts; `merge` joins them", request.shard);
  command.flag("--resume", "Finishes the run that -o FILE was cut short in", options->resume);
  add_resources(command, options->resources);
  command.footer(R"(Examples:
  msmsim simulate model.toml -n 1e6 --seed 1 -o data.csv.gz
  msmsim simulate model.toml -n 500 --replicates 1000 --set rho=-0.5 -o sets.csv
  msmsim simulate model.toml -n 1e5 --do "A=k>=3" --shape wide -o switch.csv
  msmsim simulate model.toml -n 5 --with propensity,risk_quantile)");
  command.on_run([options] { simulate(*options); });
}

}  // namespace msmsim::cli
