#include "host/tasks/study/true_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/base/limits.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/csv_writer.hpp"
#include "host/model/parse/parse_endpoints.hpp"
#include "host/model/scenario.hpp"
#include "host/tasks/truth/bound.hpp"
#include "host/tasks/truth/effects.hpp"

namespace msmsim {
namespace {

// The curves list each regime's risks, and then the contrasts, as Estimands::terms() does.
std::vector<Measured> values_in(const Effects& effects, const Estimands& estimands,
                                EstimandMeasure wanted) {
  const std::string measure =
      (estimands.endpoint.empty() ? "" : estimands.endpoint + ".") + name_of(wanted);
  const Frame& curves = effects.curves;
  const FrameColumn& measures = curves["measure"];
  std::vector<Measured> risks;
  for (std::size_t row = 0; row < curves.rows(); ++row) {
    const std::string name = measures.text_of(measures.values[row]);
    if (name != measure && name != measure + "_difference" && name != measure + "_ratio") continue;
    risks.push_back({curves["value"].values[row], curves["mcse"].values[row]});
  }
  if (risks.size() == estimands.terms(wanted).size()) return risks;
  throw InputError(estimands.span,
                   fmt::format("{} is not measured at each of these times, under each regime",
                               estimands.endpoint),
                   "An endpoint is measured at the end of a visit's interval, so with visits 1 "
                   "apart, at time k + 1.");
}

// The aim is a fifth of the error that a risk would have if all the study's individuals followed
// its regime. Few estimators are more precise, so the truth adds 2% or less to the error of a bias.
double size_for_study(const Effects& pilot, const Estimands& estimands, double individuals) {
  constexpr double kVarianceRatio = 25;
  // Outcomes cost as much as the study's own, and a mean of risks costs far less.
  const double affordable = pilot.draws_outcomes
                                ? std::min<double>(individuals, limits::kSimulatedForTruth)
                                : 30.0 * pilot.n;
  // A mean has no variance that follows from its value, and each individual has some of it.
  if (!estimands.endpoint.empty()) {
    const std::vector<Measured> means = values_in(pilot, estimands, EstimandMeasure::mean);
    return std::ranges::count(means, 0, &Measured::error) == std::ssize(means)
               ? 0
               : std::min(kVarianceRatio * individuals, affordable);
  }
  const std::size_t curves = estimands.regimes.size() * estimands.times.size();
  double wanted = 0;
  for (const EstimandMeasure measure : estimands.measures) {
    const std::vector<Measured> values = values_in(pilot, estimands, measure);
    // A restricted mean is known about as well as the risks are.
    const std::vector<Measured> risks = measure == EstimandMeasure::rmst
                                            ? values_in(pilot, estimands, EstimandMeasure::risk)
                                            : values;
    for (std::size_t i = 0; i < curves; ++i) {
      const double variance = risks[i].value * (1 - risks[i].value);
      if (variance <= 0) continue;
      const double share = risks[i].error * risks[i].error * pilot.n / variance;
      wanted = std::max(wanted, kVarianceRatio * individuals * share);
    }
  }
  return std::min(wanted, affordable);
}

void check_estimands(const Estimands& estimands, const Model& model) {
  const std::vector<double>& visits = model.times();
  if (estimands.times.front() <= visits.front() || estimands.times.back() > visits.back()) {
    throw InputError(
        estimands.span,
        fmt::format("the times must be after {} and no later than {}, where follow-up ends",
                    visits.front(), visits.back()));
  }
  if (!estimands.endpoint.empty()) {
    endpoint_named(estimands.endpoint, estimands.endpoint_span, model);
  } else if (!model.outcome.is_stated()) {
    throw InputError(estimands.span, "the estimands are risks, and the model has no [outcome]",
                     "For means, write endpoint = \"Y\" under [estimands].");
  }
  if (std::ranges::count(estimands.measures, EstimandMeasure::competing_risk) > 0 &&
      !without_censoring(model).competing) {
    throw InputError(estimands.span,
                     model.competing
                         ? "competing_risk is 0, as the direct effect eliminates that event"
                         : "competing_risk needs a model with [competing]");
  }
  if (estimands.population) check_population(*estimands.population, model);
  for (std::size_t r = 0; r < estimands.regimes.size(); ++r) {
    compile(under_scenario(model, {.regime = estimands.regimes[r]}, estimands.key_of_regime(r)));
  }
}

Effects find_curves(const Study& study, const ParameterSet& parameter_set,
                    const Estimands& estimands, const Resources& resources) {
  // What --do sets for the data stays set, unless a regime of the estimands sets it too.
  const Model model = study.model_of(parameter_set);
  check_estimands(estimands, model);
  TruthRequest request{.scenario = parameter_set.request.scenario,
                       .times = estimands.times,
                       .seed = study.seed_of_truths(),
                       .resources = resources};
  request.scenario.regime = estimands.regimes[0];
  if (estimands.regimes.size() > 1) request.versus = estimands.regimes[1];
  const EffectsScope scope{.population = estimands.population, .has_all_ratios = true};
  Effects pilot = find_effects(model, request, {}, scope);
  const double size = size_for_study(
      pilot, estimands, static_cast<double>(parameter_set.request.n) * study.replicates());
  // Every shard would repeat the work, which `merge` does once.
  if (size <= pilot.n || study.options().shard) return pilot;
  request.n = static_cast<std::uint32_t>(size);
  return find_effects(model, request, {}, scope);
}

// One individual of a bound costs as much as some tens of the study's. The bounds take about a
// quarter of the study's time, or about a second if that is more.
std::uint32_t size_for_bounds(const Study& study, const ParameterSet& parameter_set) {
  constexpr double kShareOfStudy = 0.004, kLeast = 100, kMost = 5000;
  // In member-visits.
  constexpr double kAffordable = 3e6, kOfBranches = 500;
  const auto bounds =
      static_cast<double>(study.parameter_sets().size() * study.file().estimands.size());
  const double affordable =
      kAffordable / bounds /
      (static_cast<double>(study.compiled(parameter_set)->work()) + kOfBranches);
  return static_cast<std::uint32_t>(
      std::clamp(std::max(kShareOfStudy * parameter_set.request.n * study.replicates(), affordable),
                 kLeast, kMost));
}

// In the order of the risks' terms, as far as the ratios. Throws if there are none.
std::vector<Measured> find_bounds(const Study& study, const ParameterSet& parameter_set,
                                  const Estimands& estimands, const std::vector<Measured>& risks,
                                  const Resources& resources) {
  Scenario scenario = parameter_set.request.scenario;
  scenario.regime.clear();
  const Model natural = under_scenario(study.model_of(parameter_set), scenario);
  if (estimands.population) throw InputError("it is not found for a population");
  if (natural.is_masked()) throw InputError("it is not known for data that are recorded in part");
  std::vector<Arm> arms;
  std::vector<std::vector<double>> by_arm(2, std::vector<double>(estimands.times.size()));
  for (std::size_t r = 0; r < estimands.regimes.size(); ++r) {
    scenario.regime = estimands.regimes[r];
    arms.emplace_back(natural, scenario, estimands.key_of_regime(r));
    for (std::size_t j = 0; j < estimands.times.size(); ++j)
      by_arm[r][j] = risks[r * estimands.times.size() + j].value;
  }
  const EfficiencyBounds bounds =
      BoundFinder(natural, arms, estimands.times)
          .find(by_arm, size_for_bounds(study, parameter_set), study.seed_of_truths(), resources,
                [](double /*share*/) {});
  if (!bounds.warnings.empty()) throw InputError(bounds.warnings[0]);
  std::vector<Measured> all;
  for (const std::vector<Measured>& by_time : bounds.values)
    all.insert(all.end(), by_time.begin(), by_time.end());
  return all;
}

// Python writes the time 3 as 3.0.
std::string with_plain_time(const std::string& term) {
  const std::size_t open = term.find('(');
  if (open == std::string::npos || !term.ends_with(')')) return term;
  const auto time = NumberReader().read(term.substr(open + 1, term.size() - open - 2));
  return time ? fmt::format("{}({})", term.substr(0, open), csv_number(*time)) : term;
}

}  // namespace

TrueValues::TrueValues(const Study& study, const Resources& resources, RiskRefusals refusals)
    : study_(study), refusals_(std::move(refusals)) {
  for (const ParameterSet& parameter_set : study.parameter_sets()) {
    risks_.emplace_back();
    bounds_.emplace_back();
    for (const Estimands& estimands : study.file().estimands)
      add_estimands(parameter_set, estimands, resources);
    auto& coefficients = coefficients_.emplace_back();
    for (const AnalysisPlan& plan : study.file().analyses) {
      if (plan.truth_under)
        coefficients[plan.name] = find_true_coefficients(study, parameter_set, plan, resources);
    }
  }
}

void TrueValues::add_estimands(const ParameterSet& parameter_set, const Estimands& estimands,
                               const Resources& resources) {
  const Effects curves = find_curves(study_, parameter_set, estimands, resources);
  for (const EstimandMeasure measure : estimands.measures) {
    const std::vector<std::string> terms = estimands.terms(measure);
    const std::vector<Measured> values = values_in(curves, estimands, measure);
    for (std::size_t j = 0; j < terms.size(); ++j) risks_.back()[terms[j]] = values[j];
    if (measure != EstimandMeasure::risk || study_.options().shard || study_.replicates() < 2)
      continue;
    try {
      const std::vector<Measured> bounds =
          find_bounds(study_, parameter_set, estimands, values, resources);
      for (std::size_t j = 0; j < bounds.size(); ++j) bounds_.back()[terms[j]] = bounds[j];
    } catch (const InputError& error) {
      obstacle_to_bounds_ = error.cause();
    }
  }
}

Measured TrueValues::least_variance(std::size_t scenario, const std::string& term) const {
  const StudyScenario& own = study_.scenarios()[scenario];
  const auto bound = bounds_[own.parameter_set].find(with_plain_time(term));
  if (bound == bounds_[own.parameter_set].end()) return {NAN, NAN};
  return {bound->second.value / own.n, bound->second.error / own.n};
}

std::vector<std::string> TrueValues::warnings() const {
  std::vector<std::string> warnings;
  for (const auto& [name, refusal] : refusals_) {
    warnings.push_back(fmt::format("the risks of {} have no true values: {}",
                                   name.empty() ? "[analysis]" : name, refusal.cause()));
  }
  return warnings;
}

Measured TrueValues::of(std::size_t scenario, const std::string& source,
                        const std::string& term) const {
  const std::size_t parameter_set = study_.scenarios()[scenario].parameter_set;
  const StudyFile& file = study_.file();
  const auto values_where = [&](const auto& applies) {
    std::set<double> values;
    for (std::size_t i = 0; i < file.truths.size(); ++i) {
      if (applies(file.truths[i]) && is_same_term(file.truths[i].term, term)) {
        values.insert(study_.parameter_sets()[parameter_set].truths[i]);
      }
    }
    return values;
  };
  std::set<double> given =
      values_where([&](const Truth& truth) { return truth.analysis == source; });
  const auto coefficients_where = [&](const auto& applies) {
    std::vector<Measured> found;
    for (const auto& [analysis, coefficients] : coefficients_[parameter_set]) {
      for (const auto& [name, value] : coefficients) {
        if (applies(analysis) && is_same_term(name, term)) found.push_back(value);
      }
    }
    return found;
  };
  const auto own =
      coefficients_where([&](const std::string& analysis) { return analysis == source; });
  if (given.empty() && !own.empty()) return own[0];
  if (given.empty()) given = values_where([](const Truth& truth) { return !truth.analysis; });
  const auto risk = risks_[parameter_set].find(with_plain_time(term));
  if (given.empty() && risk != risks_[parameter_set].end() && !refusals_.contains(source))
    return risk->second;
  // The user's estimators take those of the analyses too, where they agree.
  if (given.empty() && file.find_analysis(source) == nullptr) {
    given = values_where([](const Truth& /*truth*/) { return true; });
    const auto found = coefficients_where([](const std::string& /*analysis*/) { return true; });
    const auto is_first = [&](const Measured& one) { return one.value == found[0].value; };
    if (!found.empty())
      return given.empty() && std::ranges::all_of(found, is_first) ? found[0] : Measured{NAN, 0};
  }
  return {given.size() == 1 ? *given.begin() : NAN, 0};
}

}  // namespace msmsim
