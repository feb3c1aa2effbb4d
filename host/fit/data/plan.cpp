#include "host/fit/data/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/formula/functions.hpp"

namespace msmsim {
namespace {

Terms terms_of(const TomlEntry& entry) { return parse_terms(entry.string(), entry.span); }

Family family_of(const TomlEntry& entry) {
  return static_cast<Family>(entry.choice({"cox", "logistic", "cloglog"}, "families"));
}

Expression column_named(const std::string& name) {
  return {.kind = Expression::Kind::name, .name = name};
}

std::optional<WeightTerms> parse_weights(const TomlEntry& table, const std::string& prefix,
                                         const std::string& example) {
  const TomlEntry* below = table.find(prefix + "denominator");
  const TomlEntry* above = table.find(prefix + "numerator");
  if (below == nullptr && above == nullptr) return {};
  if (below == nullptr) {
    throw InputError(above->key_span, fmt::format("{} needs {}denominator", above->key, prefix));
  }
  WeightTerms made{terms_of(*below)};
  const std::optional<Response>& response = made.denominator.response;
  if (!response || response->is_surv) {
    throw InputError(below->span, below->key + " needs a column before ~",
                     fmt::format("For example: \"{}\"", example));
  }
  made.numerator =
      above != nullptr ? terms_of(*above) : Terms{.response = response, .span = below->span};
  const std::string name = to_string(response->status);
  const std::optional<Response>& other = made.numerator.response;
  if (!other || other->is_surv || to_string(other->status) != name) {
    throw InputError(
        made.numerator.span,
        fmt::format("{}numerator must start with {} ~, as {} does", prefix, name, below->key));
  }
  return made;
}

void complete_response(AnalysisPlan& plan) {
  std::optional<Response>& response = plan.terms.response;
  if (!response) response = {.status = column_named("event")};
  if (response->is_surv && plan.family != Family::cox) {
    throw InputError(plan.terms.span, "Surv() needs family = \"cox\"",
                     "The other families take a row for each visit, as in \"died ~ X + A\".");
  }
  if (response->is_surv || plan.family != Family::cox) return;
  response->start = column_named("tstart");
  response->stop = column_named("tstop");
}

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
  } else if (!formula.is_call("lag")) {
    cells = Cells::numbers;
  }
  for (const Expression& part : parts) want_columns_of(part, cells, columns);
}

void want_columns_of(const Terms& terms, Cells of_status, std::vector<WantedColumn>& columns) {
  const Response& response = *terms.response;
  if (response.start) want_columns_of(*response.start, Cells::numbers, columns);
  if (response.stop) want_columns_of(*response.stop, Cells::numbers, columns);
  want_columns_of(response.status, of_status, columns);
  for (const Predictor& predictor : terms.predictors) {
    want_columns_of(predictor.value,
                    predictor.is_factor ? Cells::labels : Cells::numbers_or_categories, columns);
  }
}

}  // namespace

std::vector<const Terms*> AnalysisPlan::all_terms() const {
  std::vector<const Terms*> all{&terms};
  for (const auto* weights : {&treatment, &censoring}) {
    if (*weights) all.insert(all.end(), {&(*weights)->denominator, &(*weights)->numerator});
  }
  return all;
}

const Terms* AnalysisPlan::weight_terms() const {
  return treatment ? &treatment->denominator : censoring ? &censoring->denominator : nullptr;
}

bool AnalysisPlan::uses_history() const { return weight_terms() != nullptr || terms.has_lag(); }

bool AnalysisPlan::names_column(const std::string& name) const {
  for (const Terms* own : all_terms()) {
    for (const Expression* formula : own->formulas()) {
      if (formula->uses(name)) return true;
    }
  }
  return id.name == name || visit.name == name;
}

std::vector<WantedColumn> AnalysisPlan::columns() const {
  std::vector<WantedColumn> wanted;
  const auto want_named = [&](const NamedColumn& column, Cells cells) {
    if (column.name.empty()) return;
    want({.name = column.name, .is_optional = !column.is_given, .cells = cells}, wanted);
  };
  want_named(id, Cells::identifiers);
  if (family != Family::cox || uses_history() || visit.is_given) want_named(visit, Cells::numbers);
  for (const Terms* own : all_terms()) {
    // Which of two treatments counts as 1 makes no difference to a weight.
    const bool is_treatment =
        treatment && (own == &treatment->denominator || own == &treatment->numerator);
    want_columns_of(*own, is_treatment ? Cells::numbers_or_categories : Cells::numbers, wanted);
  }
  for (WantedColumn& column : wanted) {
    column.empty_cells =
        missing == MissingValues::drop ? EmptyCells::keep : EmptyCells::refuse_for_fit;
  }
  want_named(replicate, Cells::numbers);
  // These serve only if they look the part, as data may have variables of their names.
  if (censoring) want({.name = "competing", .is_optional = true, .cells = Cells::anything}, wanted);
  if (weight_terms() != nullptr && family != Family::cox) {
    want({.name = "tstart", .is_optional = true, .cells = Cells::anything}, wanted);
  }
  return wanted;
}

AnalysisPlan parse_analysis(const TomlEntry& table) {
  table.table({"family", "terms", "denominator", "numerator", "censoring_denominator",
               "censoring_numerator", "by_visit", "cap", "cluster", "bootstrap", "level", "truth",
               "id", "visit", "rep", "missing"});
  AnalysisPlan plan{.family = family_of(table.required(
                        "family", "Write family = \"cox\", \"logistic\" or \"cloglog\".")),
                    .terms = terms_of(table.required(
                        "terms", "Give the terms of the MSM, as in terms = \"X + A\".")),
                    .treatment = parse_weights(table, "", "A ~ lag(A) + L"),
                    .censoring = parse_weights(table, "censoring_", "censored ~ A + L")};
  complete_response(plan);
  if (plan.terms.terms.empty() && (plan.family == Family::cox || !plan.terms.has_intercept)) {
    throw InputError(plan.terms.span, "the MSM has no term to estimate");
  }
  for (const TomlEntry& entry : table.children) {
    if (entry.key == "id") plan.id = {.name = entry.string(), .is_given = true};
    if (entry.key == "visit") plan.visit = {.name = entry.string(), .is_given = true};
    if (entry.key == "rep") plan.replicate = {.name = entry.string(), .is_given = true};
    if (entry.key == "missing") {
      plan.missing = static_cast<MissingValues>(entry.choice({"refuse", "drop"}, "choices"));
    }
    if (entry.key == "by_visit") plan.by_visit = entry.boolean();
    if (entry.key == "cluster") plan.cluster = entry.boolean();
    if (entry.key == "bootstrap") plan.bootstrap = entry.count(0, limits::kResamples);
    if (entry.key == "cap") plan.cap = entry.number();
    if (entry.key == "level") plan.level = entry.number();
    if (entry.key == "cap" && plan.cap <= 1) {
      throw InputError(entry.span, "cap must be above 1",
                       "It is the largest weight, such as 100, and not a percentile.");
    }
    if (entry.key == "level" && (plan.level <= 0.5 || plan.level >= 1)) {
      throw InputError(entry.span, "level must be between 0.5 and 1", "The default is 0.95.");
    }
  }
  if (!plan.replicate.is_given && plan.names_column(plan.replicate.name)) plan.replicate = {};
  return plan;
}

}  // namespace msmsim
