#include "host/cli/summary.hpp"

#include <fmt/format.h>

#include "host/report/study_report.hpp"

namespace msmsim::cli {

std::string summarise(const Simulation& simulation, const Counts& counts) {
  const auto share = [&](std::uint64_t count) {
    return count == 0 ? 0 : static_cast<double>(count) / static_cast<double>(counts.individuals);
  };
  const auto line = [&](std::string_view label, std::uint64_t count, const std::string& note = "") {
    return fmt::format("  {:<9} {} ({:.1f}%){}\n", label, count, 100 * share(count), note);
  };
  std::string text = line("failed", counts.failed) + line("censored", counts.censored);
  for (std::size_t i = 0; const std::string& name : simulation.model().names_of(Role::treatment)) {
    text += line("treated", counts.treated[i++], fmt::format(" ever had {} other than 0", name));
  }
  text += line("restarts", counts.restarts);
  if (counts.alone > 0) {
    text += line("alone", counts.alone, " outlived every match, and went on without confounding");
  }
  // In fewer individuals, an extreme share may be chance.
  constexpr std::uint64_t kEnoughToJudge = 20;
  constexpr double kNearly = 0.01;
  const double failed = share(counts.failed);
  if (counts.individuals >= kEnoughToJudge && (failed < kNearly || failed > 1 - kNearly)) {
    text +=
        fmt::format("warning: nearly {} of the individuals failed. Check the level of the MSM.\n",
                    failed < kNearly ? "none" : "all");
  }
  return text;
}

std::string summarise(const StudyTables& tables, const std::string& folder) {
  return fmt::format("{}{} has estimates.csv, summary.csv, problems.csv and report.html.\n",
                     describe_problems(tables.problems), folder);
}

void announce_fallback(const Simulation& simulation) {
  if (simulation.fallback().empty()) return;
  fmt::print(stderr, "Using the CPU: {}.\n", simulation.fallback());
}

}  // namespace msmsim::cli
