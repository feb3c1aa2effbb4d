#include "host/output/merge.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "host/base/interrupt.hpp"
#include "host/cli/commands.hpp"
#include "host/cli/options.hpp"
#include "host/report/study_report.hpp"
#include "host/tasks/study/folder.hpp"

namespace msmsim::cli {
namespace {

struct MergeCommand {
  std::vector<std::string> parts;
  std::string output;
};

void run(const MergeCommand& options) {
  if (options.parts.empty()) throw InputError("merge needs the parts\nSee `msmsim merge --help`.");
  const Interruptible interruptible;
  if (std::error_code ignored; !std::filesystem::is_directory(options.parts[0], ignored)) {
    warn_of_format(without_gzip_suffix(options.output), "CSV");
    const Counts counts = merge_csv(options.parts, options.output == "-" ? "" : options.output);
    fmt::print(stderr, "Merged {} individuals.\n", counts.individuals);
    return;
  }
  if (options.output.empty()) {
    throw InputError("merging studies needs -o with the name of a folder");
  }
  fmt::print(stderr, "{}", summarise(merge_studies(options.parts, options.output), options.output));
}

}  // namespace

void add_merge(Command top) {
  const auto options = std::make_shared<MergeCommand>();
  const Command command = top.subcommand("merge", "Joins the parts that --shard wrote");
  command.list("PART", "", "Files of simulate, or folders of study, in any order", options->parts);
  command.text("-o,--output", "NAME", "The file or the folder to write (default: standard output)",
               options->output);
  command.footer(
      "Examples:\n  msmsim merge part-*.csv.gz -o data.csv.gz\n  msmsim merge results-* -o "
      "results");
  command.on_run([options] { run(*options); });
}

}  // namespace msmsim::cli
