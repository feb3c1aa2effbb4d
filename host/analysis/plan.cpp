#include "host/analysis/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/limits.hpp"

namespace msmsim {
namespace {

Terms terms_of(const TomlEntry& entry) { return parse_terms(entry.string(), entry.span); }

Family family_of(const TomlEntry& entry) {
  return static_cast<Family>(entry.choice({"cox", "logistic", "cloglog"}, "families"));
}

std::optional<WeightTerms> weight_terms(const TomlEntry& table, const std::string& prefix,
                                        const std::string& example) {
  const TomlEntry* below = table.find(prefix + "denominator");
  const TomlEntry* above = table.find(prefix + "numerator");
  if (below == nullptr && above == nullptr) return {};
  if (below == nullptr) {
    throw InputError(above->key_span, fmt::format("{} needs {}denominator", above->key, prefix));
  }
  WeightTerms made{terms_of(*below)};
  const std::string& response = made.denominator.response;
  if (response.empty()) {
    throw InputError(below->span, below->key + " needs a column before ~",
                     fmt::format("For example: \"{}\"", example));
  }
  made.numerator =
      above != nullptr ? terms_of(*above) : Terms{.response = response, .span = below->span};
  if (made.numerator.response != response) {
    throw InputError(
        made.numerator.span,
        fmt::format("{}numerator must start with {} ~, as {} does", prefix, response, below->key));
  }
  return made;
}

void want(const WantedColumn& column, std::vector<WantedColumn>& columns) {
  const auto known = std::ranges::find(columns, column.name, &WantedColumn::name);
  if (known == columns.end()) return columns.push_back(column);
  known->is_optional &= column.is_optional;
  known->may_be_text &= column.may_be_text;
}

}  // namespace

void add_columns(const Terms& terms, std::vector<WantedColumn>& columns) {
  if (!terms.response.empty()) want({terms.response}, columns);
  for (const Predictor& predictor : terms.predictors) {
    predictor.value.contains([&](const Expression& part) {
      if (part.kind != Expression::Kind::name) return false;
      want({.name = part.name, .may_be_text = predictor.is_factor && &part == &predictor.value},
           columns);
      return false;
    });
  }
}

std::vector<WantedColumn> AnalysisPlan::columns() const {
  std::vector<WantedColumn> wanted{
      {.name = "id", .may_be_text = true},
      {.name = "visit", .is_optional = family == Family::cox && !by_visit},
      {.name = "rep", .is_optional = true}};
  if (family == Family::cox) wanted.insert(wanted.end(), {{"tstart"}, {"tstop"}});
  add_columns(terms, wanted);
  for (const auto* pair : {&treatment, &censoring}) {
    if (!*pair) continue;
    add_columns((*pair)->denominator, wanted);
    add_columns((*pair)->numerator, wanted);
  }
  // Data may have a variable of this name, so it is taken for the event only if it looks like one.
  if (censoring && std::ranges::count(wanted, "competing", &WantedColumn::name) == 0) {
    wanted.push_back({.name = "competing", .is_optional = true, .may_be_anything = true});
  }
  return wanted;
}

AnalysisPlan parse_analysis(const TomlEntry& table) {
  table.table({"family", "terms", "denominator", "numerator", "censoring_denominator",
               "censoring_numerator", "by_visit", "cap", "cluster", "bootstrap", "level", "truth"});
  AnalysisPlan plan{
      family_of(table.required("family", "Write family = \"cox\", \"logistic\" or \"cloglog\".")),
      terms_of(table.required("terms", "Give the terms of the MSM, as in terms = \"X + A\".")),
      weight_terms(table, "", "A ~ lag(A) + L"),
      weight_terms(table, "censoring_", "censored ~ A + L")};
  if (plan.terms.response.empty()) plan.terms.response = "event";
  if (plan.terms.terms.empty() && (plan.family == Family::cox || !plan.terms.has_intercept)) {
    throw InputError(plan.terms.span, "the MSM has no term to estimate");
  }
  for (const TomlEntry& entry : table.children) {
    if (entry.key == "by_visit") plan.by_visit = entry.boolean();
    if (entry.key == "cluster") plan.cluster = entry.boolean();
    if (entry.key == "bootstrap") plan.bootstrap = entry.count(0, limits::kResamples);
    if (entry.key == "cap" && *(plan.cap = entry.number()) <= 1) {
      throw InputError(entry.span, "cap must be above 1",
                       "It is the largest weight, such as 100, and not a percentile.");
    }
    if (entry.key == "level" && ((plan.level = entry.number()) <= 0.5 || plan.level >= 1)) {
      throw InputError(entry.span, "level must be between 0.5 and 1", "The default is 0.95.");
    }
  }
  return plan;
}

}  // namespace msmsim
