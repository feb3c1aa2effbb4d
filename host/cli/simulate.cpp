#include <fmt/format.h>
#include <unistd.h>

#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/output/write.hpp"
#include "host/report/run_summary.hpp"

namespace msmsim::cli {
namespace {

struct SimulateCommand : OptionValues {
  std::string model;
  bool resume = false;
  std::uint64_t skipped = 0;

  void run() {
    const Stopwatch stopwatch;
    const Simulation simulation(read_model_for(model, output),
                                for_simulate(resume && !seed ? stored_seed(output) : std::nullopt),
                                resources);
    warn_of_format(without_gzip_suffix(output), "CSV");
    fmt::print(stderr, "{}", announce(simulation));
    const Counts counts = write(simulation);
    const double seconds = stopwatch.seconds();
    fmt::print(
        stderr,
        "Simulated {} individual{} in {} on {}\n  rate      {:.0f} a second\n  seed      {}\n{}",
        counts.individuals, counts.individuals == 1 ? "" : "s", duration(seconds),
        simulation.hardware(), static_cast<double>(counts.individuals - skipped) / seconds,
        simulation.request().seed, summarise(simulation, counts));
  }

  Counts write(const Simulation& simulation) {
    std::optional<Progress> progress;
    const auto start = [&](std::uint64_t done) {
      skipped = done;
      if (done > 0) fmt::print(stderr, "{} individuals are done already.\n", done);
      if (done == 0 && !resume && can_resume(output)) {
        fmt::print(stderr, "Replacing the partial run of {}.\n", output);
      }
      // A bar would be mixed up with rows that go to the same screen.
      progress.emplace(!output.empty() || isatty(STDOUT_FILENO) == 0, simulation.share({done}));
    };
    try {
      return write_csv(
          simulation, output,
          {resume, [&](const Counts& done) { progress->update(simulation.share(done)); }, start});
    } catch (const InputError& error) {
      if (!progress) throw;
      throw InputError(
          fmt::format("{}\nThe seed was {}.", error.what(), simulation.request().seed));
    } catch (const std::runtime_error&) {
      if (progress) progress->clear();
      if (progress && can_resume(output)) {
        fmt::print(stderr, "The same command with --resume will finish {}.\n", output);
      }
      throw;
    }
  }
};

}  // namespace

void add_simulate(Command top) {
  const auto given = std::make_shared<SimulateCommand>();
  const Command command = top.subcommand("simulate", "Simulates individuals from a model, as CSV");
  command.text("MODEL", "", "The model file", given->model, Occurs::once);
  add_options(command, {"output"}, *given,
              {{"output", "Writes NAME and NAME.json; .gz compresses (default: standard output)"}});
  add_options(command, options_of("simulate"), *given, {}, "n");
  command.flag("--resume", "Finishes a run to a file that was cut short", given->resume);
  command.footer(R"(Examples:
  msmsim simulate model.toml -n 1e6 --seed 1 -o data.csv.gz
  msmsim simulate model.toml -n 500 --replicates 1000 --set rho=-0.5 -o sets.csv
  msmsim simulate model.toml -n 1e5 --do "A=k>=3" --shape wide -o switch.csv
  msmsim simulate model.toml -n 5 --with propensity,risk_quantile)");
  command.on_run([given] { given->run(); });
}

}  // namespace msmsim::cli
