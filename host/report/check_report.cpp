#include "host/report/check_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/base/stopwatch.hpp"
#include "host/model/obstacles.hpp"
#include "host/model/regimes.hpp"
#include "host/model/scenario.hpp"
#include "host/model/warnings.hpp"
#include "host/output/dataset.hpp"
#include "host/platform/machine.hpp"
#include "host/report/model/describe.hpp"
#include "host/report/model_page.hpp"
#include "host/report/run_summary.hpp"
#include "host/sample/tables/grid.hpp"

namespace msmsim {
namespace {

// About a second's work at most.
std::uint32_t pilot_size(const CompiledModel& compiled) {
  return static_cast<std::uint32_t>(
      std::clamp<std::uint64_t>(50'000'000 / compiled.work(), 4, 1000));
}

std::string suggest_tables(const CompiledModel& compiled) {
  if (obstacle_to(Method::table, compiled.model)) return "";
  const auto sampled = static_cast<std::uint32_t>(std::clamp<std::size_t>(
      20'000'000 / compiled.path.columns_for(compiled.usual_visits), 100, 50'000));
  Histories histories(compiled, HistorySeries::all_of(compiled), 1);
  // More individuals bring more histories, so there must be room to spare.
  if (!histories.add(population_of(sampled, 1), {0, sampled}, available_cores(),
                     limits::kTables / 2)) {
    return "";
  }
  // A member of a table's cohort is also sorted, which about doubles its cost.
  const MatchSettings& matches = compiled.model.matches;
  const double even = 2.0 * static_cast<double>(histories.count()) * matches.table_size /
                      matches.size / compiled.usual_visits;
  return fmt::format(
      "X and the treatments have few histories ({} in {} individuals), so --method table would be "
      "faster for more than about {:.0f} individuals.\n",
      histories.count(), sampled, std::ceil(even / 100) * 100);
}

// From a small pilot, and with no audit. `seconds` is the time of a million with matches.
std::string suggest_sharing(const Model& model, Scenario scenario, double seconds,
                            double member_visits) {
  constexpr std::uint32_t kPilot = 20'000;
  // Fitted to the logistic and Cox examples. A shared member is also sorted, and the audit draws
  // members too.
  constexpr double kCostOfMember = 3, kAuditedMembers = 6e6, kPassesOverPaths = 3;
  scenario.method = Method::shared;
  scenario.matches.reset();
  try {
    const SharedModel compiled = compile(under_scenario(model, scenario));
    const Stopwatch drawing;
    const Pilot pilot(*compiled, population_of(1, 1),
                      std::min(kPilot, Pilot::usual_size(*compiled)), available_cores());
    const double members =
        member_visits_of_grid(*compiled, pilot) + kAuditedMembers * compiled->usual_visits;
    const double needed = kPassesOverPaths * drawing.seconds() * 1e6 / (2.0 * pilot.population.n) +
                          kCostOfMember * members * seconds / member_visits;
    if (needed >= seconds) return "--method shared would save no time on a million individuals.\n";
    std::vector<std::string> names(pilot.dimensions.size());
    std::ranges::transform(pilot.dimensions, names.begin(), &Dimension::name);
    return fmt::format(
        "--method shared suits this model{}. A million individuals would take about {}, which "
        "saves {}.\n"
        "To see whether it is accurate enough, run `check --method shared`.\n",
        names.empty() ? "" : fmt::format(", interpolating over {}", fmt::join(names, ", ")),
        duration(needed), duration(seconds - needed));
  } catch (const InputError& error) {
    return fmt::format("--method shared does not suit this model: {}\n", error.cause());
  }
}

// One that another method or size could make is no fault of the model.
std::string check_predictions(const CheckedModel& model) {
  std::string text = model.predictions.empty() ? "" : "\nPredictions, for --with\n";
  for (const Prediction& prediction : model.predictions) {
    const CheckedModel forced =
        check(under_regime(model, prediction.regime, prediction.key_of_regime()));
    if (prediction.at) references(*prediction.at, model);
    text += fmt::format(
        "  {} = the {} time {}, {}{}\n", prediction.name,
        prediction.endpoint.empty() ? "risk of failing by"
                                    : "expected " + prediction.endpoint + " at",
        prediction.times[0],
        prediction.regime.empty() ? "without intervention" : "under " + name_of(prediction.regime),
        prediction.at ? ", where " + to_string(*prediction.at) : "");
    if (const auto obstacle = obstacle_to(prediction, forced)) {
      text += as_warnings({obstacle->what()});
    } else {
      compile(model, {}, {compile_prediction(forced, prediction)});
    }
  }
  return text;
}

}  // namespace

void check_model(const Model& model, const Scenario& scenario, const TextSink& print,
                 const TextSink& take_page) {
  const SharedModel compiled = compile(under_scenario(model, scenario));
  print(describe(compiled->model));
  print(check_predictions(compiled->model));
  const std::vector<std::string> warnings = warnings_about(compiled->model);
  if (!warnings.empty()) print("\n" + as_warnings(warnings));

  const SimulateRequest request{.n = pilot_size(*compiled),
                                .seed = 1,
                                .scenario = scenario,
                                .resources = {.backend = Backend::cpu}};
  const Stopwatch setting_up;
  const Dataset pilot(compiled, request);
  const double set_up = setting_up.seconds();
  const Stopwatch running;
  const Counts counts = pilot.run([](const Table&) { return Delivery(); });
  const double for_million = 1e6 * running.seconds() / request.n;
  print(
      fmt::format("\nA pilot of {} individuals, with seed 1\n{}{}\n{} is valid. A million "
                  "individuals would take about {} on {}.\n",
                  counts.individuals, summarise(pilot.simulation(), counts),
                  pilot.simulation().accuracy_report(), model.source->name,
                  duration(set_up + for_million), pilot.simulation().hardware()));
  if (take_page) take_page(model_page(pilot.simulation(), counts, scenario));
  if (!compiled->cohort || scenario.method != Method::matches) return;
  print(suggest_tables(*compiled));
  const double member_visits =
      1e6 * static_cast<double>(counts.visits) / request.n * compiled->model.matches.size;
  print(suggest_sharing(model, scenario, for_million, member_visits));
}

}  // namespace msmsim
