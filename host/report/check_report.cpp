#include "host/report/check_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/base/machine.hpp"
#include "host/base/stopwatch.hpp"
#include "host/model/check_methods.hpp"
#include "host/model/scenario.hpp"
#include "host/output/dataset.hpp"
#include "host/report/describe.hpp"
#include "host/report/run_summary.hpp"
#include "host/sample/quantiles/tables.hpp"

namespace msmsim {
namespace {

// About a second's work at most.
std::uint32_t pilot_size(const CompiledModel& compiled) {
  return static_cast<std::uint32_t>(
      std::clamp<std::uint64_t>(50'000'000 / compiled.work(), 4, 1000));
}

std::string suggest_tables(const CompiledModel& compiled) {
  if (!compiled.cohort || TableSource::serves(compiled) || obstacle_to_tables(compiled.model))
    return "";
  const auto sampled = static_cast<std::uint32_t>(std::clamp<std::size_t>(
      20'000'000 / compiled.path.columns_for(compiled.usual_visits), 100, 50'000));
  const Histories histories(compiled, {1, 1, sampled}, {0, sampled}, available_cores());
  // More individuals bring more histories, so there must be room to spare.
  if (histories.count() > limits::kTables / 2) return "";
  // A member of a table's cohort is also sorted, which about doubles its cost.
  const MatchSettings& matches = compiled.model.matches;
  const double even = 2.0 * static_cast<double>(histories.count()) * matches.table_size /
                      matches.size / compiled.usual_visits;
  return fmt::format(
      "X and the treatments have few histories ({} in {} individuals), so --method table would be "
      "faster from about {:.0f} individuals on.\n",
      histories.count(), sampled, std::ceil(even / 100) * 100);
}

}  // namespace

void check_model(const Model& model, const Scenario& scenario,
                 const std::function<void(const std::string&)>& print) {
  const SharedModel compiled = compile(under_scenario(model, scenario));
  print(describe(compiled->model));

  const SimulateRequest request{.n = pilot_size(*compiled),
                                .seed = 1,
                                .scenario = scenario,
                                .resources = {.backend = Backend::cpu}};
  const Stopwatch setting_up;
  const Dataset pilot(compiled, request);
  const double set_up = setting_up.seconds();
  const Stopwatch running;
  const Counts counts = pilot.run([](const Table&) { return Delivery(); });
  print(fmt::format(
      "\nA pilot of {} individuals, with seed 1\n{}\n{} is valid. A million "
      "individuals would take about {} on {}.\n",
      counts.individuals, summarise(pilot.simulation(), counts), model.source->name,
      duration(set_up + 1e6 * running.seconds() / request.n), pilot.simulation().hardware()));
  print(suggest_tables(*compiled));
}

}  // namespace msmsim
