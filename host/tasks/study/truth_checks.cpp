#include "host/tasks/study/truth_checks.hpp"

#include <algorithm>

#include "host/fit/data/design.hpp"
#include "host/fit/data/model_rows.hpp"
#include "host/tasks/study/pilot.hpp"

namespace msmsim {
namespace {

struct TermNames {
  std::vector<std::string> estimated, references;
};

void add_new(const std::vector<std::string>& more, std::vector<std::string>& names) {
  for (const std::string& name : more) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
}

void add_names(const AnalysisPlan& plan, Frame data, TermNames& names) {
  const Panel panel(std::move(data), "a pilot", plan);
  const Design design(plan.terms, panel, rows_of_msm(panel, plan),
                      plan.family == Family::cox ? Intercept::implied : Intercept::column);
  add_new(design.names(), names.estimated);
  add_new(design.reference_names(), names.references);
}

bool is_among(const Truth& truth, const std::vector<std::string>& terms) {
  return std::ranges::any_of(
      terms, [&](const std::string& term) { return is_same_term(term, truth.term); });
}

bool is_known(const Truth& truth, const TermNames& names) {
  // To list the reference level with its true value of 0 is harmless.
  const bool is_zero = truth.value.kind == Expression::Kind::number && truth.value.number == 0;
  return is_among(truth, names.estimated) || (is_zero && is_among(truth, names.references));
}

bool names_a_factor(const Truth& truth, const Terms& terms) {
  const auto squeezed = [](std::string text) {
    std::erase(text, ' ');
    return text;
  };
  return std::ranges::any_of(terms.predictors, [&](const Predictor& predictor) {
    return predictor.is_factor &&
           squeezed(truth.term).find(squeezed(predictor.name)) != std::string::npos;
  });
}

void check_truths_of(const AnalysisPlan& plan, const Study& study, const Resources& resources) {
  std::vector<Truth> truths = study.file().truths;
  std::erase_if(truths, [&](const Truth& truth) { return truth.analysis != plan.name; });
  const Terms& terms = plan.terms;
  TermNames names;
  names.estimated = plan.terms_of_estimands();
  const auto is_unknown = [&](const Truth& truth) { return !is_known(truth, names); };
  std::vector<std::string> columns;
  for (const WantedColumn& column : plan.columns()) columns.push_back(column.name);
  add_names(plan, Frame::with_names(columns), names);

  // A level that the largest pilot lacks is too rare for any study to estimate.
  constexpr std::uint64_t kLeastRows = 5000;
  constexpr std::uint64_t kMostRows = 2'000'000;
  const bool has_factors = std::ranges::any_of(terms.predictors, &Predictor::is_factor);
  bool has_seen_all = true;
  for (const std::uint64_t rows :
       {kLeastRows, kMostRows / study.parameter_sets().size() + kLeastRows}) {
    for (const ParameterSet& parameter_set : study.parameter_sets()) {
      if (!has_factors || std::ranges::none_of(truths, is_unknown)) break;
      try {
        add_names(plan, pilot_data(study, &plan, parameter_set, rows, resources), names);
      } catch (const InputError&) {
        // The study may never meet this fault, and explains it if it does.
        has_seen_all = false;
      }
    }
  }
  for (const Truth& truth : truths) {
    if (!is_unknown(truth) || (!has_seen_all && names_a_factor(truth, terms))) continue;
    if (is_among(truth, names.references)) {
      throw InputError(truth.span, truth.term + " is a reference level, which has no coefficient",
                       "Give the other levels' differences from it.");
    }
    // The closest name would be that of another level.
    const std::string hint =
        suggest_or_list(names_a_factor(truth, terms) ? "" : truth.term, names.estimated, "terms");
    throw InputError(truth.span, "the MSM has no term " + truth.term, hint);
  }
}

}  // namespace

void check_truths(const Study& study, const Resources& resources) {
  for (const AnalysisPlan& plan : study.analyses(study.parameter_sets()[0])) {
    check_truths_of(plan, study, resources);
  }
}

}  // namespace msmsim
