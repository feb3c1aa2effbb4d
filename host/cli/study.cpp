#include <fmt/format.h>

#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/cli/progress.hpp"
#include "host/io/text_file.hpp"
#include "host/report/run_summary.hpp"
#include "host/report/study_report.hpp"
#include "host/tasks/study/folder.hpp"

namespace msmsim::cli {
namespace {

struct StudyCommand : OptionValues {
  std::string path;
  bool resume = false;

  void run() const {
    if (output.empty()) throw InputError("-o needs the name of a folder");
    const StudyFile file = parse_study(read_source(path));
    const Study study(file, read_model(file), for_study(file));
    std::optional<Progress> progress;
    const StudyTables tables =
        run_study_in(output, study, resources, [&](std::uint64_t done, std::uint64_t total) {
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
               summarise(tables, output));
  }
};

}  // namespace

void add_study(Command top) {
  const auto given = std::make_shared<StudyCommand>();
  const Command command =
      top.subcommand("study", "Runs a simulation study, and reports bias, coverage and power");
  command.text("STUDY", "", "The study file", given->path, Occurs::once);
  add_options(command, {"output"}, *given, {{"output", "The folder for the results"}}, "output");
  add_options(
      command, options_of("study"), *given,
      {{"replicates", "Overrides the number of data sets in each scenario"},
       {"seed", "Fixes the results (default: the study file's, the folder's, or a fresh one)"},
       {"set", "Overrides a parameter, or narrows the scenarios to one value; may be repeated"}});
  command.flag("--resume", "Changes nothing: a study always continues where it stopped",
               given->resume);
  command.footer(R"(Examples:
  msmsim study study.toml -o results
  msmsim study study.toml -o draft --replicates 100 --bootstrap 0 --matches 500 --set n=500)");
  command.on_run([given] { given->run(); });
}

}  // namespace msmsim::cli
