// The sample is fitted in parts, which bounds the memory, and their estimates are averaged. A part
// has about a million rows, so the bias of its fit is negligible.
#include "host/tasks/study/true_coefficients.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/fit/estimators/estimator.hpp"
#include "host/fit/plan/known_model.hpp"
#include "host/model/scenario.hpp"

namespace msmsim {
namespace {

AnalysisPlan working_model(const AnalysisPlan& plan) {
  for (const Predictor& predictor : plan.terms.predictors) {
    const auto& spline = predictor.spline;
    if (!spline || (spline->boundary && (spline->inner || spline->columns == 1))) continue;
    throw InputError(predictor.value.span,
                     "truth_under needs a spline whose knots do not depend on the sample",
                     "Give knots and Boundary.knots.");
  }
  return {.name = plan.name,
          .family = plan.family,
          .terms = plan.terms,
          .subset = plan.subset,
          .id = plan.id,
          .visit = plan.visit,
          .replicate = {},
          .endpoints = plan.endpoints,
          .missing = plan.missing};
}

// As for risks, the aim is a fifth of the error that the study's own individuals leave.
std::uint32_t size_of_sample(const Study& study, const ParameterSet& parameter_set,
                             const CompiledModel& compiled) {
  // In member-visits: about twenty seconds, and the fit of one row.
  constexpr double kAffordable = 4e9, kOfRow = 600, kVarianceRatio = 25, kLeast = 1e5;
  const double affordable =
      kAffordable / (static_cast<double>(compiled.work()) + kOfRow * compiled.usual_visits);
  const double least = std::clamp(affordable, 2000.0, kLeast);
  // Every shard would repeat the work, which `merge` does once.
  if (study.options().shard) return static_cast<std::uint32_t>(least);
  const double individuals = static_cast<double>(parameter_set.request.n) * study.replicates();
  const double wanted = std::min(kVarianceRatio * individuals, std::max(individuals, affordable));
  return static_cast<std::uint32_t>(std::clamp<double>(wanted, least, limits::kSimulatedForTruth));
}

std::vector<Estimate> fit_part(const Dataset& sample, Range part, const AnalysisPlan& plan) {
  const std::vector<std::string> names = analysed_columns(plan, sample);
  Frame data = Frame::with_names(names);
  sample.collect(part, sample.simulation().threads(), data);
  Analysis analysis(std::move(data), "the sample of truth_under", plan);
  Estimates found;
  find_estimator("sandwich")->estimate(analysis, {}, found);
  if (const MsmFit& fit = analysis.whole_fit(WeightUse::weighted); !fit.has_estimates()) {
    throw InputError(fmt::format(
        "truth_under gives no true coefficients: {}\nThe regime must let every term vary, as "
        "A=bernoulli(0.5) does.",
        fit.failure));
  }
  return found.rows;
}

TrueCoefficients average_parts(const Dataset& sample, const AnalysisPlan& plan) {
  constexpr std::size_t kRows = 1'000'000, kCells = 30'000'000;
  const std::size_t rows =
      std::min(kRows, kCells / (plan.terms.terms.size() + sample.columns().size()));
  const Range all = sample.simulation().range();
  const auto parts = static_cast<std::uint32_t>(
      all.batches(rows / sample.simulation().compiled().usual_visits + 1));
  TrueCoefficients means;
  for (std::uint32_t part = 1; part <= parts; ++part) {
    const std::vector<Estimate> found = fit_part(sample, part_of(all, {part, parts}), plan);
    for (std::size_t j = 0; part == 1 && j < found.size(); ++j)
      means.emplace_back(found[j].term, Measured());
    if (!std::ranges::equal(found, means, {}, &Estimate::term,
                            &TrueCoefficients::value_type::first)) {
      throw InputError(
          "truth_under gives no true coefficients: a level of a factor is too rare under its "
          "regime");
    }
    for (std::size_t j = 0; j < found.size(); ++j) {
      Measured& mean = means[j].second;
      mean = {mean.value + found[j].estimate / parts, std::hypot(mean.error, found[j].se / parts)};
    }
  }
  return means;
}

}  // namespace

TrueCoefficients find_true_coefficients(const Study& study, const ParameterSet& parameter_set,
                                        const AnalysisPlan& plan, const Resources& resources) {
  AnalysisPlan unweighted = working_model(plan);
  take_endpoints(*parameter_set.model, unweighted);
  SimulateRequest request{.seed = study.seed_of_truths(),
                          .scenario = parameter_set.request.scenario,
                          .with = parameter_set.request.with,
                          .resources = resources};
  std::erase_if(request.with,
                [&](const std::string& name) { return !unweighted.names_column(name); });
  request.scenario.regime.clear();
  const Model model = under_regime(without_censoring(study.model_of(parameter_set)),
                                   *plan.truth_under, "truth_under");
  const SharedModel compiled = compile_for(model, request);
  request.n = size_of_sample(study, parameter_set, *compiled);
  try {
    return average_parts(Dataset(compiled, request), unweighted);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}\nThis was for the truth_under of [{}], with {}.", error.what(),
                                 plan.name.empty() ? "analysis" : "analyses." + plan.name,
                                 study.describe(parameter_set.scenarios[0])));
  }
}

}  // namespace msmsim
