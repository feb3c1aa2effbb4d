#include "host/report/model_page.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "host/base/version.hpp"
#include "host/model/scenario.hpp"
#include "host/model/warnings.hpp"
#include "host/report/diagram.hpp"
#include "host/report/html.hpp"
#include "host/report/model/time_wording.hpp"
#include "host/report/run_summary.hpp"
#include "host/report/typeset.hpp"

namespace msmsim {
namespace {

std::string introduction_to(const Model& model, const Scenario& scenario) {
  const TimeWording time = wording_of(*model.schedule);
  std::string text = fmt::format("Data are simulated with msmsim {}{}. {} {}", release(),
                                 source_of_outcome(model), time.schedule, time.conventions);
  for (const auto& list : {texts_of(scenario.parameters), scenario.regime}) {
    if (!list.empty()) text += fmt::format(" This scenario sets {}.", fmt::join(list, ", "));
  }
  return text;
}

void add_mechanism(const CheckedModel& model, Page& page) {
  const std::vector<MechanismPart> parts = mechanism_of(model);
  page.heading("The mechanism");
  page.paragraph(
      "Each distribution that a formula names is a new, independent draw. expit(x) is 1/(1 + "
      "exp(−x)), Φ is the standard normal distribution function, and I() is 1 if its condition "
      "holds and 0 if not." +
      describe_special_draws(parts));
  for (const MechanismPart& part : parts) {
    page.subheading(part.heading);
    std::vector<TextRow> rows;
    for (const Statement& statement : part.statements) {
      for (const TypesetLine& line : typeset(statement, model, Markup::html)) {
        rows.push_back({line.left, line.relation, line.right, line.condition});
      }
    }
    if (!rows.empty()) page.equations(rows);
    if (!part.remarks.empty()) page.lines(part.remarks);
  }
  if (const std::string failure = describe_failure(model); !failure.empty()) {
    page.subheading("How failures are drawn");
    page.paragraph(failure);
  }
  if (const std::string endpoints = describe_endpoints(model); !endpoints.empty()) {
    page.subheading("How endpoints are drawn");
    page.paragraph(endpoints);
  }
  page.listing("The equations in LaTeX", to_latex(parts, model));
}

std::string key_to(const CausalGraph& graph, const Model& model) {
  std::string text = wording_of(*model.schedule).key_to_diagram;
  text +=
      " A solid arrow means that a formula uses the variable, even if its coefficient is 0. An "
      "event ends follow-up, so it also acts on all that comes later.";
  if (!model.names_of(Role::endpoint).empty())
    text += " An endpoint comes after its visit's events, in those who have none.";
  if (model.is_masked()) text += " The pink nodes decide what is recorded, and cause nothing.";
  if (std::ranges::any_of(graph.arrows, [](const auto& arrow) {
        return arrow.second == ArrowKind::through_quantile;
      })) {
    text +=
        " A dotted arrow acts through the risk quantile: the variable changes the risk scores of "
        "the survivors among whom the individual is ranked.";
  }
  if (!std::ranges::all_of(graph.nodes, &CausalNode::is_observed)) {
    text += " A dashed outline marks what is unobserved, in whole or in part.";
  }
  if (graph.long_lags.empty()) return text;
  return text + fmt::format(" Lags of two or more visits, of {}, lie beyond the diagram.",
                            fmt::join(graph.long_lags, ", "));
}

void add_diagram(const CheckedModel& model, Page& page) {
  constexpr std::size_t kMostVariablesDrawn = 10;
  const CausalGraph graph = causal_graph_of(model);
  const bool is_grouped = model.variables.size() > kMostVariablesDrawn;
  const CausalGraph drawn = is_grouped ? grouped_by_role(graph) : graph;
  page.heading("The causal diagram");
  page.picture(to_svg(drawn), "diagram.svg");
  page.paragraph(key_to(drawn, model));
  if (is_grouped) {
    page.paragraph(fmt::format(
        "There are too many variables to draw one by one, so {} stand for their groups. The "
        "listing below has them all.",
        !model.names_of(Role::endpoint).empty()         ? "X, B, L, A, W and Y"
        : model.names_of(Role::after_treatment).empty() ? "X, B, L and A"
                                                        : "X, B, L, A and W"));
  }
  page.listing("The diagram for DAGitty", to_dagitty(graph));
}

void add_pilot(const Simulation& pilot, const Counts& counts, Page& page) {
  const Model& model = pilot.model();
  std::vector<TextRow> rows{{"individuals who", "number", "percentage (SE)"}};
  const auto add_share = [&](const std::string& label, Share part) {
    const double share = part.value();
    const double n = std::max(1.0, static_cast<double>(part.of));
    rows.push_back(
        {label, std::to_string(part.count),
         fmt::format("{:.1f} ({:.1f})", 100 * share, 100 * std::sqrt(share * (1 - share) / n))});
  };
  const auto add = [&](const std::string& label, std::uint64_t count) {
    add_share(label, {count, counts.entered()});
  };
  if (model.observation.has_window())
    add_share("entered, of whom the rest are percentages", {counts.entered(), counts.individuals});
  add("failed", counts.failed);
  if (pilot.model().competing) add("had the competing event", counts.competing);
  add("were censored", counts.censored);
  if (model.observation.end) add("were cut off", counts.cut_off);
  add("reached the end of follow-up",
      counts.entered() - counts.failed - counts.competing - counts.censored - counts.cut_off);
  for (std::size_t i = 0; const std::string& name : pilot.model().names_of(Role::treatment)) {
    add(fmt::format("ever had {} other than 0", name), counts.treated[i++]);
  }
  if (counts.restarts > 0)
    add_share("needed a restart of their matches", {counts.restarts, counts.individuals});
  if (counts.alone > 0) add_share("outlived every match", {counts.alone, counts.individuals});
  page.heading("The pilot");
  page.paragraph(fmt::format("{} individuals were simulated, with seed {}. {}", counts.individuals,
                             pilot.population().seed, pilot.accuracy_report()));
  page.table(rows, 1);
  std::vector<TextRow> gaps{{"not recorded", "number", "of", "percentage"}};
  const auto add_gap = [&](const std::string& label, Share gap) {
    gaps.push_back({label, std::to_string(gap.count), std::to_string(gap.of),
                    fmt::format("{:.1f}", 100 * gap.value())});
  };
  if (model.observation.attended) add_gap("visits after the first", counts.skipped);
  for (std::size_t i = 0; const std::string& name : model.names_with_missing()) {
    add_gap("values of " + name, counts.missing[i++]);
  }
  if (gaps.size() > 1) page.table(gaps, 1);
  const std::string warning = warn_of_failures(pilot.model(), counts);
  if (!warning.empty()) page.verdict("Warning: " + warning, false);
}

}  // namespace

std::string model_page(const Simulation& pilot, const Counts& counts, const Scenario& scenario) {
  const CheckedModel& model = pilot.compiled().model;
  Page page("The data-generating mechanism: " + model.source->name);
  page.paragraph(introduction_to(model, scenario));
  for (const std::string& warning : warnings_about(model))
    page.verdict("Warning: " + warning, false);
  add_mechanism(model, page);
  add_diagram(model, page);
  add_pilot(pilot, counts, page);
  page.listing(model.source->name, model.source->text);
  return std::move(page).finish();
}

}  // namespace msmsim
