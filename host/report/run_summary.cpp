#include "host/report/run_summary.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/model/warnings.hpp"
#include "host/platform/machine.hpp"

namespace msmsim {

std::string summarise(const Simulation& simulation, const Counts& counts) {
  const Model& model = simulation.model();
  std::string text;
  const auto add = [&](std::string_view label, Share share, const std::string& note = "") {
    text += fmt::format("  {:<9} {} ({:.1f}%){}\n", label, share.count, 100 * share.value(), note);
  };
  const std::uint64_t entered = counts.entered();
  if (model.observation.has_window())
    add("entered", {entered, counts.individuals}, " have rows, and the events below are theirs");
  add("failed", {counts.failed, entered});
  add("censored", {counts.censored, entered});
  if (model.competing) add("competing", {counts.competing, entered});
  if (model.observation.end) add("cut off", {counts.cut_off, entered});
  for (std::size_t i = 0; const std::string& name : model.names_of(Role::treatment)) {
    add("treated", {counts.treated[i++], entered}, fmt::format(" ever had {} other than 0", name));
  }
  if (model.observation.attended) add("skipped", counts.skipped, " of the visits after the first");
  for (std::size_t i = 0; const std::string& name : model.names_with_missing()) {
    add("missing", counts.missing[i++], " of the values of " + name);
  }
  add("restarts", {counts.restarts, counts.individuals}, " needed a new set of matches");
  if (counts.alone > 0) {
    add("alone", {counts.alone, counts.individuals},
        " outlived every match, and went on without confounding");
  }
  text += describe_predictions(simulation, counts);
  const std::string warning = warn_of_failures(simulation.model(), counts);
  return warning.empty() ? text : fmt::format("{}warning: {}\n", text, warning);
}

std::string describe_predictions(const Simulation& simulation, const Counts& counts) {
  std::string text;
  for (std::size_t p = 0; p < counts.predictions.size(); ++p) {
    const auto [rows, squares] = counts.predictions[p];
    const CompiledPrediction& prediction = simulation.compiled().predictions[p];
    text += fmt::format("  {:<9} on {} rows", prediction.stated.name, rows);
    if (rows > 0)
      text += fmt::format(", with a Monte Carlo error of {:.2g} (root mean square)",
                          std::sqrt(squares / static_cast<double>(rows)));
    text += prediction.ranker == CompiledPrediction::Ranker::tables
                ? ", besides that of its tables\n"
                : "\n";
  }
  return text;
}

std::vector<std::string> notes_on(const Simulation& simulation) {
  if (simulation.compiled().predictions.empty()) return {};
  return notes_on_predictions(simulation.model());
}

std::string warn_of_failures(const Model& model, const Counts& counts) {
  // In fewer individuals, an extreme share may be chance.
  constexpr std::uint64_t kEnoughToJudge = 20;
  constexpr double kNearly = 0.01;
  if (counts.entered() == 0 && counts.individuals > 0)
    return "nobody has a row. Check observation.entry and observation.end.";
  if (counts.entered() < kEnoughToJudge || !model.outcome.is_stated()) return "";
  const double failed = Share{counts.failed, counts.entered()}.value();
  if (failed >= kNearly && failed <= 1 - kNearly) return "";
  return fmt::format("nearly {} of the individuals failed. Check the level of the MSM.",
                     failed < kNearly ? "none" : "all");
}

std::string as_warnings(const std::vector<std::string>& warnings) {
  std::string text;
  for (const std::string& warning : warnings) text += "warning: " + warning + "\n";
  return text;
}

std::string announce(const Simulation& simulation) {
  std::string text = simulation.fallback().empty()
                         ? ""
                         : fmt::format("Using the CPU: {}.\n", simulation.fallback());
  for (const GpuChecks& checks : simulation.gpu_checks()) {
    text +=
        fmt::format("{} agrees with the CPU on {} trial cohorts.\n", checks.device, checks.cohorts);
  }
  for (const std::string& note : notes_on(simulation)) text += "note: " + note + "\n";
  const double restart = simulation.memory().restart;
  if (restart > static_cast<double>(available_memory())) {
    text += fmt::format(
        "warning: a restart would need {:.3g} GB, which is more memory than there is. Lower "
        "restart_size.\n",
        restart / 1e9);
  }
  return as_warnings(warnings_about(simulation.model())) + text + simulation.accuracy_report();
}

}  // namespace msmsim
