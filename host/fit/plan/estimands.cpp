#include "host/fit/plan/estimands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <set>

#include "host/fit/plan/parse_plan.hpp"
#include "host/fit/plan/terms.hpp"
#include "host/io/tables/csv_writer.hpp"
#include "host/model/parse/parse.hpp"
#include "host/model/references.hpp"

namespace msmsim {
namespace {

constexpr const char* kMeasureNames[] = {"risk", "rmst", "competing_risk", "mean"};

std::vector<EstimandMeasure> measures_of(const TomlEntry* listed, const TomlEntry* endpoint) {
  if (listed == nullptr)
    return {endpoint != nullptr ? EstimandMeasure::mean : EstimandMeasure::risk};
  if (endpoint != nullptr) {
    throw InputError(listed->key_span, "an endpoint has its mean, and no other measures",
                     "For risks beside it, give each its own [estimands.NAME].");
  }
  std::vector<EstimandMeasure> measures;
  for (const TomlEntry& entry : one_or_more(listed)) {
    measures.push_back(
        static_cast<EstimandMeasure>(entry.choice({kMeasureNames, kMeasureNames + 3}, "measures")));
    if (std::ranges::count(measures, measures.back()) > 1)
      throw InputError(entry.span, "this measure is listed twice", "Remove one.");
  }
  return measures;
}

Estimands estimands_of(const TomlEntry& table, const std::string& name) {
  table.table({"do", "versus", "times", "endpoint", "measures", "population"});
  Estimands estimands{.name = name,
                      .regimes = {regime_of(table.required("do", "Write do = \"A=1\"."))}};
  if (const TomlEntry* versus = table.find("versus")) {
    estimands.regimes.push_back(regime_of(*versus));
  }
  const TomlEntry& times = table.required("times", "Write times = [3, 5].");
  estimands.span = times.span;
  if (const TomlEntry* endpoint = table.find("endpoint")) {
    estimands.endpoint = endpoint->string();
    estimands.endpoint_span = endpoint->span;
    if (estimands.endpoint.empty()) throw InputError(endpoint->span, "endpoint needs a name");
  }
  estimands.measures = measures_of(table.find("measures"), table.find("endpoint"));
  if (const TomlEntry* population = table.find("population"))
    estimands.population = parse_row_formula(population->string(), population->span);
  std::set<double> distinct;
  for (const TomlEntry& time : one_or_more(&times)) {
    if (distinct.insert(time.number()).second) continue;
    throw InputError(time.span, "this time is listed twice", "Remove one.");
  }
  estimands.times.assign(distinct.begin(), distinct.end());
  return estimands;
}

// A regime may be a table too.
bool is_named_estimand(const TomlEntry& entry) {
  return entry.kind == TomlEntry::Kind::table && entry.key != "do" && entry.key != "versus";
}

bool has_contrast(std::string_view term, std::string_view contrast) {
  const std::string_view stem = term.substr(0, term.find('('));
  const std::string_view own = stem.substr(stem.rfind('.') + 1);
  return stem != term && std::ranges::any_of(kMeasureNames, [&](const char* measure) {
           return own == fmt::format("{}_{}", measure, contrast);
         });
}

}  // namespace

const char* name_of(EstimandMeasure measure) { return kMeasureNames[static_cast<int>(measure)]; }

std::vector<std::string> Estimands::terms(EstimandMeasure measure) const {
  std::vector<std::string> names;
  for (const char* contrast : {"do", "versus", "difference", "ratio"}) {
    for (const double time : times) {
      names.push_back(fmt::format("{}{}{}_{}({})", name, name.empty() ? "" : ".", name_of(measure),
                                  contrast, csv_number(time)));
    }
    if (regimes.size() == 1) break;
  }
  return names;
}

std::vector<std::string> Estimands::terms() const {
  std::vector<std::string> names;
  for (const EstimandMeasure measure : measures) {
    for (const std::string& term : terms(measure)) names.push_back(term);
  }
  return names;
}

std::string Estimands::key_of_regime(std::size_t regime) const {
  return fmt::format("estimands.{}{}{}", name, name.empty() ? "" : ".",
                     regime == 0 ? "do" : "versus");
}

std::vector<Estimands> parse_estimands(const TomlEntry& table) {
  const bool has_named = std::ranges::any_of(table.table(), is_named_estimand);
  TomlEntry own = table;
  std::erase_if(own.children, is_named_estimand);
  std::vector<Estimands> all;
  // Without a regime of its own, the table's keys serve each named one that lacks them.
  const bool has_own = !has_named || own.find("do") != nullptr;
  if (has_own) all.push_back(estimands_of(own, ""));
  for (TomlEntry named : table.children) {
    if (!is_named_estimand(named)) continue;
    const auto is_allowed = [](unsigned char c) {
      return std::isalnum(c) != 0 || c == '_' || c == '-' || c == '.' || c >= 0x80;
    };
    if (named.key.empty() || !std::ranges::all_of(named.key, is_allowed)) {
      throw InputError(named.key_span, "an estimand's name holds letters, digits, dots, - and _");
    }
    for (const TomlEntry& shared : own.children) {
      if (!has_own && named.find(shared.key) == nullptr) named.children.push_back(shared);
    }
    all.push_back(estimands_of(named, named.key));
  }
  return all;
}

double null_value_of(std::string_view term) { return has_contrast(term, "ratio") ? 1 : 0; }

bool is_of_one_regime(std::string_view term) {
  return has_contrast(term, "do") || has_contrast(term, "versus");
}

void check_population(const Expression& population, const Model& model) {
  population.contains([](const Expression& part) {
    if (part.kind != Expression::Kind::text) return false;
    throw InputError(part.span, "a model's variables are numbers, and never this text",
                     "Write the level's code, as in sex == 1.");
  });
  for (const Reference& reference : references(population, model)) {
    const Variable* used = reference.variable;
    if (used != nullptr && used->role == Role::baseline && reference.lag == 0) continue;
    throw InputError(
        reference.where->span,
        fmt::format("a population is a subgroup by X, so it cannot use {}", describe(reference)),
        "The MSM is given the variables of [baseline] alone.");
  }
}

}  // namespace msmsim
