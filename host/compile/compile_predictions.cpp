#include <fmt/format.h>

#include <algorithm>

#include "host/compile/compile.hpp"
#include "host/formula/interpret.hpp"
#include "host/model/obstacles.hpp"
#include "host/model/scenario.hpp"

namespace msmsim {
namespace {

// Smaller cohorts would leave a bias of about the inverse of their size.
constexpr std::uint32_t kLeastMembers = 1000, kMembersOfBranch = 20;

// The rows that one who never leaves has, if `at` depends on the visit alone, and else all.
std::vector<bool> possible_rows(const Prediction& prediction, const Model& model) {
  std::vector<bool> rows(model.visits());
  const bool is_by_visit = prediction.at && variables_in(*prediction.at, model).empty();
  for (std::uint32_t visit = 0; visit < rows.size(); ++visit) {
    const auto value_of = [&](const Expression& name) -> std::vector<double> {
      if (name.is_name("t")) return {model.times()[visit]};
      return {name.is_name("k") ? visit : *model.constant(name.name)};
    };
    rows[visit] = model.times()[visit] < prediction.times.back() &&
                  (!is_by_visit || interpret(*prediction.at, 1, value_of)[0] != 0);
  }
  return rows;
}

CompiledPrediction compile_expected_value(const CheckedModel& forced,
                                          const Prediction& prediction) {
  const Variable& target = *forced.find_variable(prediction.endpoint);
  const double time = prediction.times.back();
  const auto last_visit = std::ranges::find(forced.times(), time) - forced.times().begin() - 1;
  if (!possible_rows({.times = {time}, .at = target.endpoint->at}, forced)[last_visit]) {
    throw InputError(
        prediction.span, fmt::format("{} is not measured at time {}", target.name, time),
        fmt::format("That is the end of visit {}'s interval, where its at is false.", last_visit));
  }
  CompiledPrediction compiled{.stated = prediction,
                              .forced = compile(forced, {.endpoint_truths = true})};
  for (const std::size_t index : forced.dependencies.with_causes({forced.index_of(target)})) {
    if (forced.ranks(forced.variables[index])) compiled.ranker = CompiledPrediction::Ranker::peers;
  }
  return compiled;
}

}  // namespace

CompiledPrediction compile_prediction(Model forced, const Prediction& prediction) {
  using Ranker = CompiledPrediction::Ranker;
  // An endpoint's branches are ranked among peers, whatever the method.
  if (!prediction.endpoint.empty() && forced.matches.method != Method::matches) forced.matches = {};
  CheckedModel checked = check(without_censoring(std::move(forced)));
  if (const auto obstacle = obstacle_to(prediction, checked)) throw InputError(*obstacle);
  if (!prediction.endpoint.empty()) return compile_expected_value(checked, prediction);
  Model of_risk = without_ranked_endpoints(checked);
  if (!of_risk.outcome.score().needs_cohort()) of_risk.matches = {.size = 1};
  checked = check(std::move(of_risk));
  CompiledPrediction compiled{.stated = prediction};
  Model model = checked;
  Additions additions{.nobody_fails = true};
  const Dependencies& dependencies = checked.dependencies;
  if (model.matches.rules().size == 1) {
    compiled.ranker = Ranker::paths;
  } else if (dependencies.unfixed_treatment(dependencies.inputs_of_cohorts(), checked)) {
    compiled.ranker = Ranker::tables;
  } else {
    compiled.ranker = Ranker::cohorts;
    const std::uint32_t members =
        std::max(kLeastMembers, kMembersOfBranch * compiled.branches_in_half());
    model.matches = {.size = members + 1, .individual_donates = false};
    if (model.outcome.link().odds_ratios.empty()) additions.shown = members;
  }
  compiled.forced = compile(std::move(model), additions);
  return compiled;
}

CompiledPrediction compile_own_prediction(const Model& model, const Prediction& prediction) {
  return compile_prediction(under_regime(model, prediction.regime, prediction.key_of_regime()),
                            prediction);
}

std::uint64_t CompiledModel::work_of_predictions() const {
  // A branch's visit costs about as much as this many members'. Half of the rows follow a visit at
  // which the regime was followed, and then need no new cohorts.
  constexpr double kOfBranch = 12, kNewCohorts = 0.5;
  double total = 0;
  for (const CompiledPrediction& prediction : predictions) {
    const Prediction& stated = prediction.stated;
    const double share = (stated.times.back() - model.times().front()) /
                         (model.times().back() - model.times().front());
    const double visits = std::max(1.0, share * usual_visits);
    const bool has_cohorts = prediction.ranker == CompiledPrediction::Ranker::cohorts;
    double cohorts = 1;
    for (double visit = 0; const bool is_possible : possible_rows(stated, model)) {
      const double left = std::max(1.0, visits - visit++);
      if (!is_possible) continue;
      total += kOfBranch * stated.branches * left;
      if (prediction.ranker == CompiledPrediction::Ranker::peers)
        total += 6 * kOfBranch * CompiledPrediction::kPeers * visits;
      if (has_cohorts) total += 2 * cohorts * prediction.forced->model.matches.size * visits;
      cohorts = kNewCohorts;
    }
  }
  return static_cast<std::uint64_t>(total);
}

}  // namespace msmsim
