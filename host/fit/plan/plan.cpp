#include "host/fit/plan/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

// The strictest use of a column decides what it may hold.
void want(const WantedColumn& column, std::vector<WantedColumn>& columns) {
  const auto known = std::ranges::find(columns, column.name, &WantedColumn::name);
  if (known == columns.end()) return columns.push_back(column);
  known->is_optional &= column.is_optional;
  known->cells = std::max(known->cells, column.cells);
}

// `cells` applies if the formula is a column itself.
void want_columns_of(const Expression& formula, Cells cells, std::vector<WantedColumn>& columns) {
  if (formula.kind == Expression::Kind::name) {
    const bool may_be_constant = builtin_constant(formula.name).has_value();
    return want({.name = formula.name,
                 .is_optional = may_be_constant,
                 .needs_exact_name = may_be_constant,
                 .cells = cells},
                columns);
  }
  const std::vector<Expression>& parts = formula.arguments;
  const auto is_plain = [](const Expression& part) {
    return part.is_column() || part.kind != Expression::Kind::call;
  };
  if (formula.is_equality() && std::ranges::all_of(parts, is_plain)) {
    const bool has_text = std::ranges::count(parts, Expression::Kind::text, &Expression::kind) > 0;
    cells = has_text ? Cells::labels : Cells::numbers_or_categories;
  } else if (!formula.is_call("lag") && cells != Cells::times) {
    cells = Cells::numbers;
  }
  for (const Expression& part : parts) want_columns_of(part, cells, columns);
}

void want_columns_of(const Terms& terms, Cells of_status, std::vector<WantedColumn>& columns) {
  const Response& response = *terms.response;
  if (response.start) want_columns_of(*response.start, Cells::times, columns);
  if (response.stop) {
    // A date alone does not say how long anybody was followed.
    const bool has_origin = response.start || !response.stop->is_column();
    want_columns_of(*response.stop, has_origin ? Cells::times : Cells::numbers, columns);
  }
  want_columns_of(response.status, of_status, columns);
  for (const Predictor& predictor : terms.predictors) {
    const Cells cells = predictor.spline      ? Cells::numbers
                        : predictor.is_factor ? Cells::labels
                                              : Cells::numbers_or_categories;
    want_columns_of(predictor.value, cells, columns);
  }
  for (const Expression& offset : terms.offsets) want_columns_of(offset, Cells::numbers, columns);
  for (const Expression& stratum : terms.strata) want_columns_of(stratum, Cells::labels, columns);
}

}  // namespace

std::vector<const Expression*> WeightTerms::formulas() const {
  std::vector<const Expression*> all;
  for (const auto* terms : {&denominator, &numerator}) {
    if (*terms) std::ranges::copy((*terms)->formulas(), std::back_inserter(all));
  }
  return all;
}

bool AnalysisPlan::fits_endpoint() const {
  const auto is_in_response = [&](const std::string& name) { return response().status.uses(name); };
  return !has_binary_response() ||
         (family != Family::cox && std::ranges::any_of(endpoints, is_in_response));
}

std::string AnalysisPlan::method(std::string_view estimator) const {
  return fmt::format("{}{}{}", name, name.empty() ? "" : ".", estimator);
}

std::vector<const WeightTerms*> AnalysisPlan::weight_models() const {
  std::vector<const WeightTerms*> all;
  all.reserve(treatments.size() + 1);
  for (const WeightTerms& treatment : treatments) all.push_back(&treatment);
  if (censoring) all.push_back(&*censoring);
  return all;
}

std::vector<const Expression*> AnalysisPlan::formulas() const {
  std::vector<const Expression*> all = terms.formulas();
  for (const auto* formula : {&subset, &propensity, &own_weights}) {
    if (*formula) all.push_back(&**formula);
  }
  for (const WeightTerms* weights : weight_models()) {
    if (weights->subset) all.push_back(&*weights->subset);
    std::ranges::copy(weights->formulas(), std::back_inserter(all));
  }
  return all;
}

const Span* AnalysisPlan::history_weights() const {
  if (propensity) return &propensity->span;
  if (!treatments.empty()) return &treatments[0].denominator->span;
  return censoring ? &censoring->denominator->span : nullptr;
}

bool AnalysisPlan::looks_back() const {
  return std::ranges::any_of(formulas(), [](const Expression* formula) {
    return formula->contains([](const Expression& part) { return part.looks_back(); });
  });
}

bool AnalysisPlan::names_column(const std::string& column) const {
  const auto uses_it = [&](const Expression* formula) { return formula->uses(column); };
  const auto reads_it = [&](const RiskPlan& one) {
    return one.inputs.contains(column) ||
           (one.estimands.population && uses_it(&*one.estimands.population));
  };
  return id.name == column || visit.name == column || std::ranges::any_of(formulas(), uses_it) ||
         std::ranges::any_of(risks, reads_it);
}

std::vector<std::string> AnalysisPlan::terms_of_estimands() const {
  std::vector<std::string> all;
  for (const RiskPlan& one : risks)
    std::ranges::copy(one.estimands.terms(), std::back_inserter(all));
  return all;
}

std::vector<WantedColumn> AnalysisPlan::columns() const {
  std::vector<WantedColumn> wanted;
  const auto want_named = [&](const NamedColumn& column, Cells cells) {
    if (column.name.empty()) return;
    want({.name = column.name, .is_optional = !column.is_given, .cells = cells}, wanted);
  };
  const auto want_numbers = [&](const std::optional<Expression>& formula) {
    if (formula) want_columns_of(*formula, Cells::numbers, wanted);
  };
  want_named(id, Cells::identifiers);
  if (family != Family::cox || uses_history() || visit.is_given) want_named(visit, Cells::numbers);
  want_columns_of(terms, has_binary_response() ? Cells::events : Cells::numbers, wanted);
  for (const WeightTerms* weights : weight_models()) {
    // How the levels of a treatment are numbered makes no difference to a weight.
    const bool has_levels =
        weights->family != TreatmentFamily::normal && (!censoring || weights != &*censoring);
    const Cells cells = has_levels ? Cells::numbers_or_categories : Cells::numbers;
    if (weights->denominator) want_columns_of(*weights->denominator, cells, wanted);
    if (weights->numerator) want_columns_of(*weights->numerator, cells, wanted);
    want_numbers(weights->subset);
  }
  for (const auto* formula : {&subset, &propensity, &own_weights}) want_numbers(*formula);
  for (const RiskPlan& one : risks) {
    want_numbers(one.estimands.population);
    for (const std::string& input : one.inputs) {
      want_columns_of({.kind = Expression::Kind::name, .name = input}, Cells::labels, wanted);
    }
  }
  for (WantedColumn& column : wanted) {
    column.empty_cells =
        missing == MissingValues::drop ? EmptyCells::keep : EmptyCells::keep_with_line;
  }
  want_named(replicate, Cells::numbers);
  // These serve only if they look the part, as data may have variables of their names.
  const auto want_if_there = [&](const std::string& column) {
    want({.name = column, .is_optional = true, .cells = Cells::anything}, wanted);
  };
  if (censoring || !risks.empty()) want_if_there("competing");
  for (const char* exit : {"event", "censored", "competing"}) {
    if (fits_endpoint()) want_if_there(exit);
  }
  for (const char* time : {"tstart", "tstop"}) {
    if ((uses_history() || !risks.empty()) && family != Family::cox) want_if_there(time);
  }
  return wanted;
}

}  // namespace msmsim
