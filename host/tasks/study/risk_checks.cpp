// The true values are risks of the model's own failure, for everybody. An analysis's keys are
// checked against that. What depends on the data, such as whom a subset takes, is tried on a pilot.
#include "host/tasks/study/risk_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/fit/estimators/analysis.hpp"
#include "host/formula/interpret.hpp"
#include "host/tasks/study/pilot.hpp"

namespace msmsim {
namespace {

bool is_failure(const Response& response) {
  const auto is_other_column = [](const Expression& part) {
    return part.is_column() && !part.is_name("event");
  };
  if (response.status.contains(is_other_column) ||
      response.status.contains(
          [](const Expression& part) { return part.kind == Expression::Kind::text; })) {
    return false;
  }
  const std::vector<double> codes = interpret(response.status, 2, [](const Expression&) {
    return std::vector<double>{0, 1};
  });
  return codes[1] == codes[0] + 1 && (!response.start || response.start->is_name("tstart")) &&
         (!response.stop || response.stop->is_name("tstop"));
}

[[noreturn]] void refuse_risks(const AnalysisPlan& plan, std::string_view cause,
                               std::string_view hint) {
  throw InputError(plan.terms.span, cause, fmt::format("{}\n{}", hint, kWithoutRisks));
}

void check_keys(const AnalysisPlan& plan) {
  if (!plan.fits_endpoint() && !is_failure(plan.response())) {
    refuse_risks(
        plan,
        "the true risks are those of failure, and this analysis has another outcome or other times",
        "Leave out what stands before ~.");
  }
  if (plan.id.name != "id" && !plan.id.name.empty()) {
    refuse_risks(
        plan,
        fmt::format(
            "the true risks are means over individuals, and this analysis takes {} for those",
            plan.id.name),
        "Leave the key id out.");
  }
}

bool takes_rows_for_individuals(const AnalysisPlan& plan) {
  return plan.id.name.empty() || (plan.family == Family::cox && !plan.response().start);
}

void check_on_pilot(const Study& study, AnalysisPlan plan, const ParameterSet& parameter_set,
                    const Resources& resources) {
  constexpr std::uint64_t kRows = 20'000;
  Frame data;
  try {
    data = pilot_data(study, &plan, parameter_set, kRows, resources);
  } catch (const InputError&) {
    // The study may never meet this fault, and explains it if it does.
    return;
  }
  const std::vector<double>& ids = data["id"].values;
  if (takes_rows_for_individuals(plan) && std::ranges::adjacent_find(ids) != ids.end()) {
    refuse_risks(
        plan, "an individual has several rows, and this analysis takes each for a whole follow-up",
        "Leave out the key id, and what stands before ~.");
  }
  for (RiskPlan& risks : plan.risks) risks.fails_softly = false;
  const Analysis trial(std::move(data), "a pilot", plan);
}

}  // namespace

RiskRefusals find_risk_refusals(const Study& study, const Resources& resources) {
  constexpr std::size_t kMostTried = 20;
  RiskRefusals refusals;
  const std::vector<ParameterSet>& parameter_sets = study.parameter_sets();
  std::set<const Model*> tried;
  for (std::size_t s = 0; s < parameter_sets.size(); ++s) {
    const bool has_new_model = tried.insert(parameter_sets[s].model).second;
    if (!has_new_model && s % ((parameter_sets.size() + kMostTried - 1) / kMostTried) != 0)
      continue;
    for (const AnalysisPlan& plan : study.analyses(parameter_sets[s])) {
      if (plan.risks.empty() || refusals.contains(plan.name)) continue;
      try {
        for (const RiskPlan& risks : plan.risks) {
          if (risks.refusal) throw InputError(*risks.refusal);
        }
        const bool has_model_truths = std::ranges::any_of(plan.risks, &RiskPlan::needs_everybody);
        if (has_model_truths) check_keys(plan);
        if (plan.subset || (has_model_truths && takes_rows_for_individuals(plan))) {
          check_on_pilot(study, plan, parameter_sets[s], resources);
        }
      } catch (const InputError& error) {
        refusals.emplace(plan.name, error);
      }
    }
  }
  return refusals;
}

}  // namespace msmsim
