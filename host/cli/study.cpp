#include <fmt/format.h>

#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/cli/summary.hpp"
#include "host/io/text_file.hpp"
#include "host/limits.hpp"
#include "host/study/folder.hpp"

namespace msmsim::cli {
namespace {

struct Options {
  std::string study, folder;
  std::optional<std::uint64_t> seed;
  StudyOptions changes;
  Resources resources;
  bool resume = false;
};

void run(Options options) {
  if (options.folder.empty()) throw InputError("-o needs the name of a folder");
  StudyFile file = parse_study(read_source(options.study));
  options.changes.seed =
      study_seed(options.seed, file, options.changes.shard.has_value(), options.folder);
  const auto model = read_model(file);
  const Study study(std::move(file), model, options.changes);
  std::optional<Progress> progress;
  const StudyTables tables = run_study_in(
      options.folder, study, options.resources, [&](std::uint64_t done, std::uint64_t total) {
        const double share = static_cast<double>(done) / static_cast<double>(total);
        if (progress) return progress->update(share);
        fmt::print(stderr, "{} data sets in {} scenario{}, with seed {}.{}\n", total,
                   study.scenarios().size(), study.scenarios().size() == 1 ? "" : "s",
                   study.options().seed,
                   done > 0 ? fmt::format(" {} are done already.", done) : "");
        progress.emplace(true, share);
      });
  progress->clear();
  fmt::print(stderr, "Finished in {}.\n{}", duration(progress->seconds()),
             summarise(tables, options.folder));
}

}  // namespace

void add_study(Command top) {
  const auto options = std::make_shared<Options>();
  StudyOptions& changes = options->changes;
  const Command command =
      top.subcommand("study", "Runs a simulation study, and reports bias, coverage and power");
  command.text("STUDY", "", "The study file", options->study, Occurs::once);
  command.text("-o,--output", "DIR", "The folder for the results", options->folder, Occurs::once);
  add_count(command, "--replicates", limits::kReplicates,
            "Overrides the data sets in each scenario",
            [&](std::uint32_t count) { changes.replicates = count; });
  add_bootstrap(command, changes.bootstrap);
  add_seed(command, "--seed",
           "Fixes the results (default: the study file's, the folder's, or a fresh one)",
           [&given = options->seed](std::uint64_t seed) { given = seed; });
  add_overrides(command, changes.overrides);
  add_shard(command, "Runs the I-th of N parts of the replicates; `merge` joins them",
            changes.shard);
  command.flag("--resume", "Changes nothing: a study always continues where it stopped",
               options->resume);
  add_resources(command, options->resources);
  command.footer(R"(Examples:
  msmsim study study.toml -o results
  msmsim study study.toml -o draft --replicates 100 --bootstrap 0 --matches 500 --set n=500)");
  command.on_run([options] { run(*options); });
}

}  // namespace msmsim::cli
