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
#include "host/report/run_summary.hpp"
#include "host/report/typeset.hpp"

namespace msmsim {
namespace {

std::string introduction_to(const Model& model, const Scenario& scenario) {
  std::string text =
      model.outcome.is_conditional
          ? fmt::format(
                "Data are simulated with msmsim {}, from a model for the outcome given "
                "the whole history. ",
                release())
          : fmt::format(
                "Data are simulated with msmsim {} from a marginal structural model (MSM), "
                "by the method of Seaman and Keogh (Biometrical Journal, 2024), with the "
                "departures from it that msmsim's manual lists. ",
                release());
  text += describe_schedule(model);
  text += model.changes
              ? " The confounders and the treatments are redrawn at the rates below. L(t−) is the "
                "value of L just before a change."
              : " Visits are numbered k = 0, 1 and so on, and t with a subscript is the time of "
                "one. At each, the confounders are drawn first and then the treatments. A value "
                "from before visit 0 is 0. Between visits, k is "
                "the last one.";
  for (const auto& list : {texts_of(scenario.parameters), scenario.regime}) {
    if (!list.empty()) text += fmt::format(" This scenario sets {}.", fmt::join(list, ", "));
  }
  return text;
}

std::string describe_copula(const Outcome& outcome) {
  if (outcome.copula == CopulaFamily::gaussian) {
    return fmt::format(
        "The individual fails in the interval if Φ(ρ Φ⁻¹(u) + √(1 − ρ²) ε) < g, where ε is a new "
        "standard normal draw and ρ is the copula correlation{}.",
        outcome.is_tau ? ", sin(πτ/2) for Kendall's tau τ" : "");
  }
  return fmt::format(
      "The individual fails in the interval with probability ∂C(v, g)/∂v at v = 1 − u, where C is "
      "the {} copula whose Kendall's tau is {}.",
      name_of(outcome.copula),
      outcome.is_tau ? "minus that above" : "−(2/π) arcsin ρ, for the correlation ρ above");
}

std::string describe_failure(const Model& model) {
  const Outcome& outcome = model.outcome;
  std::string text = fmt::format(
      "Let g be the MSM's probability of failing {}{}{}. ",
      model.changes ? "in the interval between two draws of the copula" : "before the next visit",
      outcome.risk.is_hazard ? ", which is 1 − exp(−H) for the cumulative hazard H over that time"
                             : "",
      outcome.is_subdistribution()
          ? ", divided by the proportion of the risk set that is event-free"
          : "");
  if (!outcome.odds_ratios.empty()) {
    return text +
           "An individual fails with probability expit(a + log r), where r is the odds ratio at "
           "its level of the risk score. The intercept a makes the mean probability equal to g "
           "among survivors with the same X and treatments.";
  }
  text +=
      outcome.quantile_is_known
          ? "Let u be the risk quantile. The MSM holds if u is uniform among survivors with the "
            "same X and treatments. "
          : "Let u be the risk quantile: the quantile of the individual's risk score among "
            "survivors with the same X, had they all been given its treatments. ";
  return text + describe_copula(outcome);
}

void add_mechanism(const CheckedModel& model, Page& page) {
  const std::vector<MechanismPart> parts = mechanism_of(model);
  page.heading("The mechanism");
  page.paragraph(
      "Each distribution that a formula names is a new, independent draw. expit(x) is 1/(1 + "
      "exp(−x)), Φ is the standard normal distribution function, and I() is 1 if its condition "
      "holds and 0 if not.");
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
  if (!model.outcome.is_conditional) {
    page.subheading("How failures are drawn");
    page.paragraph(describe_failure(model) +
                   (model.outcome.risk.is_hazard
                        ? " The time of a failure within its interval follows the MSM's hazard."
                        : ""));
  }
  page.listing("The equations in LaTeX", to_latex(parts, model));
}

std::string key_to(const CausalGraph& graph, const Model& model) {
  std::string text =
      model.changes
          ? "Subscript 0 marks the values at time 0, and 1 those after the first change. "
            "Events 1 and 2 come in the spells that follow those."
          : "A variable's subscript is its visit. Event 1 comes after visit 0, and so on.";
  text +=
      " A solid arrow means that a formula uses the variable, even if its coefficient is 0. An "
      "event ends follow-up, so it also acts on all that comes later.";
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
        model.names_of(Role::after_treatment).empty() ? "X, B, L and A" : "X, B, L, A and W"));
  }
  page.listing("The diagram for DAGitty", to_dagitty(graph));
}

void add_pilot(const Simulation& pilot, const Counts& counts, Page& page) {
  const auto n = static_cast<double>(counts.individuals);
  std::vector<TextRow> rows{{"individuals who", "number", "percentage (SE)"}};
  const auto add = [&](const std::string& label, std::uint64_t count) {
    const double share = static_cast<double>(count) / n;
    rows.push_back(
        {label, std::to_string(count),
         fmt::format("{:.1f} ({:.1f})", 100 * share, 100 * std::sqrt(share * (1 - share) / n))});
  };
  add("failed", counts.failed);
  if (pilot.model().competing) add("had the competing event", counts.competing);
  add("were censored", counts.censored);
  add("reached the end of follow-up",
      counts.individuals - counts.failed - counts.competing - counts.censored);
  for (std::size_t i = 0; const std::string& name : pilot.model().names_of(Role::treatment)) {
    add(fmt::format("ever had {} other than 0", name), counts.treated[i++]);
  }
  if (counts.restarts > 0) add("needed a restart of their matches", counts.restarts);
  if (counts.alone > 0) add("outlived every match", counts.alone);
  page.heading("The pilot");
  page.paragraph(fmt::format("{} individuals were simulated, with seed {}. {}", counts.individuals,
                             pilot.population().seed, pilot.accuracy_report()));
  page.table(rows, 1);
  const std::string warning = warn_of_failures(counts);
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
