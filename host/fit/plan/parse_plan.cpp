#include "host/fit/plan/parse_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/base/limits.hpp"
#include "host/model/parse/parse.hpp"

namespace msmsim {
namespace {

Terms terms_of(const TomlEntry& entry) { return parse_terms(entry.string(), entry.span); }

Family family_of(const TomlEntry& entry) {
  return static_cast<Family>(
      entry.choice({"cox", "logistic", "cloglog", "gaussian", "poisson"}, "families"));
}

Expression column_named(const std::string& name) {
  return {.kind = Expression::Kind::name, .name = name};
}

Expression row_formula_of(const TomlEntry& entry) {
  if (entry.kind == TomlEntry::Kind::boolean) return {.number = entry.value, .span = entry.span};
  return parse_row_formula(entry.string(), entry.span);
}

void refuse_strata(const Terms& terms) {
  if (terms.strata.empty()) return;
  throw InputError(terms.strata[0].span, "strata() may stand only in the terms of a Cox model",
                   "Write factor() in its place.");
}

std::string response_name(const Terms& terms) {
  return terms.response && !terms.response->is_surv ? to_string(terms.response->status) : "";
}

Terms weight_model(const TomlEntry& entry, const std::string& key, std::string_view example) {
  Terms terms = terms_of(entry);
  refuse_strata(terms);
  if (!response_name(terms).empty()) return terms;
  throw InputError(entry.span, key + " needs a column before ~",
                   fmt::format("For example: \"{}\"", example));
}

bool says_none(const TomlEntry& entry) { return entry.string() == "none"; }

void add_numerator(const TomlEntry& entry, const std::string& prefix,
                   std::vector<WeightTerms>& models, std::set<std::string>& done) {
  Terms terms = terms_of(entry);
  refuse_strata(terms);
  const std::string name = response_name(terms);
  const auto own = std::ranges::find(
      models, name, [](const WeightTerms& model) { return to_string(model.response().status); });
  if (own == models.end()) {
    throw InputError(
        entry.span,
        fmt::format(
            "{0}numerator must start with {1} ~, as {0}denominator does", prefix,
            models.size() == 1 ? to_string(models[0].response().status) : "a treatment and"),
        fmt::format("For weights that are not stabilised, write {}numerator = \"none\".", prefix));
  }
  if (!done.insert(name).second) throw InputError(entry.span, name + " has two numerators");
  own->numerator = std::move(terms);
}

// With the propensities given, the numerators alone say what is modelled. In a list of numerators,
// "none" stands for each treatment that the others do not name.
std::vector<WeightTerms> parse_weights(const TomlEntry& table, const std::string& prefix,
                                       std::string_view example) {
  const TomlEntry* below = table.find(prefix + "denominator");
  const TomlEntry* above = table.find(prefix + "numerator");
  const bool is_given = prefix.empty() && table.find("propensity") != nullptr;
  if (is_given && below != nullptr) {
    table.one_of("denominator", "propensity",
                 "Either gives the probability of treatment. Keep one.");
  }
  if (!is_given && below == nullptr && above != nullptr) {
    throw InputError(above->key_span, fmt::format("{} needs {}denominator", above->key, prefix));
  }
  const TomlEntry* listed = is_given ? above : below;
  std::vector<WeightTerms> models;
  std::set<std::string> modelled;
  const bool stabilises = std::ranges::none_of(one_or_more(above), says_none);
  for (const TomlEntry& entry : one_or_more(listed)) {
    if (is_given && says_none(entry)) continue;
    const Terms terms = weight_model(entry, listed->key, example);
    if (!modelled.insert(response_name(terms)).second) {
      throw InputError(entry.span, response_name(terms) + " is modelled twice", "Keep one.");
    }
    WeightTerms& model = models.emplace_back();
    if (!is_given) model.denominator = terms;
    if (is_given || stabilises) model.numerator = {.response = terms.response, .span = entry.span};
  }
  std::set<std::string> done;
  for (const TomlEntry& entry : one_or_more(above)) {
    if (!says_none(entry)) add_numerator(entry, prefix, models, done);
  }
  return models;
}

// One value serves all the models, and a list has one for each.
template <class Set>
void set_for_each(const TomlEntry* entry, std::vector<WeightTerms>& models, const Set& set) {
  if (entry == nullptr) return;
  if (models.empty()) throw InputError(entry->key_span, entry->key + " needs a weight model");
  const std::vector<TomlEntry> values = one_or_more(entry);
  if (values.size() != 1 && values.size() != models.size()) {
    throw InputError(entry->span,
                     fmt::format("{} has {} values for {} model{}", entry->key, values.size(),
                                 models.size(), models.size() == 1 ? "" : "s"),
                     "Give one for all, or one for each in their order.");
  }
  for (std::size_t i = 0; i < models.size(); ++i) set(values[values.size() > 1 ? i : 0], models[i]);
}

void parse_weight_models(const TomlEntry& table, AnalysisPlan& plan) {
  const auto set_subset = [](const TomlEntry& entry, WeightTerms& model) {
    model.subset = row_formula_of(entry);
  };
  plan.treatments = parse_weights(table, "", "A ~ lag(A) + L");
  set_for_each(table.find("treatment_subset"), plan.treatments, set_subset);
  set_for_each(table.find("treatment_family"), plan.treatments,
               [](const TomlEntry& entry, WeightTerms& model) {
                 model.family = static_cast<TreatmentFamily>(
                     entry.choice({"binary", "normal", "multinomial"}, "families"));
               });
  std::vector<WeightTerms> censoring = parse_weights(table, "censoring_", "censored ~ A + L");
  set_for_each(table.find("censoring_subset"), censoring, set_subset);
  if (censoring.size() > 1) {
    throw InputError(censoring[1].denominator->span, "censoring takes one model",
                     "Join the causes, as in \"censored | competing ~ L\".");
  }
  if (!censoring.empty()) plan.censoring = std::move(censoring[0]);
}

std::array<double, 2> truncation_of(const TomlEntry& entry) {
  const std::vector<TomlEntry> ends = one_or_more(&entry);
  if (ends.size() == 2 && ends[0].number() >= 0 && ends[0].number() <= 50 &&
      ends[1].number() >= 50 && ends[1].number() <= 100) {
    return {ends[0].number() / 100, ends[1].number() / 100};
  }
  throw InputError(entry.span, "truncate must be two percentiles: from 0 to 50, and from 50 to 100",
                   "Write truncate = [1, 99], or [0, 99] for the large weights alone.");
}

void complete_response(AnalysisPlan& plan) {
  std::optional<Response>& response = plan.terms.response;
  if (!response && plan.family == Family::gaussian) {
    throw InputError(plan.terms.span, "this family needs a column before ~",
                     "For example: \"Y ~ X + A\"");
  }
  if (plan.family == Family::cox && !plan.terms.offsets.empty()) {
    throw InputError(plan.terms.offsets[0].span, "msmsim's Cox model takes no offset()");
  }
  if (!response) response = {.status = column_named("event")};
  if (response->is_surv && plan.family != Family::cox) {
    throw InputError(plan.terms.span, "Surv() needs family = \"cox\"",
                     "The other families take a row for each visit, as in \"died ~ X + A\".");
  }
  if (response->is_surv || plan.family != Family::cox) return;
  response->start = column_named("tstart");
  response->stop = column_named("tstop");
}

std::optional<std::set<std::string>> chosen_estimands_of(const TomlEntry& entry) {
  std::set<std::string> names;
  if (entry.kind == TomlEntry::Kind::boolean && entry.boolean()) return {};
  if (entry.kind == TomlEntry::Kind::boolean) return names;
  for (const TomlEntry& name : one_or_more(&entry)) names.insert(name.string());
  return names;
}

void read_setting(const TomlEntry& entry, AnalysisPlan& plan) {
  if (entry.key == "id") plan.id = {.name = entry.string(), .is_given = true};
  if (entry.key == "visit") plan.visit = {.name = entry.string(), .is_given = true};
  if (entry.key == "rep") plan.replicate = {.name = entry.string(), .is_given = true};
  if (entry.key == "missing") {
    plan.missing = static_cast<MissingValues>(entry.choice({"refuse", "drop"}, "choices"));
  }
  if (entry.key == "endpoints") {
    for (const TomlEntry& name : one_or_more(&entry)) plan.endpoints.insert(name.string());
  }
  if (entry.key == "subset") plan.subset = row_formula_of(entry);
  if (entry.key == "propensity") plan.propensity = parse_row_formula(entry.string(), entry.span);
  if (entry.key == "weights") plan.own_weights = parse_row_formula(entry.string(), entry.span);
  if (entry.key == "truncate") plan.truncation = truncation_of(entry);
  if (entry.key == "by_visit") plan.by_visit = entry.boolean();
  if (entry.key == "cluster") plan.cluster = entry.boolean();
  if (entry.key == "truth_under") plan.truth_under = regime_of(entry);
  if (entry.key == "risks") plan.chosen_estimands = chosen_estimands_of(entry);
  if (entry.key == "bootstrap") plan.bootstrap = entry.count(0, limits::kResamples);
  if (entry.key == "level") plan.level = confidence_level(entry);
  if (entry.key == "cap") plan.cap = entry.number();
  if (entry.key == "cap" && plan.cap <= 1) {
    throw InputError(entry.span, "cap must be above 1",
                     "It is the largest weight, such as 100, and not a percentile. For those, "
                     "write truncate = [1, 99].");
  }
}

}  // namespace

std::vector<TomlEntry> one_or_more(const TomlEntry* entry) {
  if (entry == nullptr) return {};
  if (entry->kind != TomlEntry::Kind::array) return {*entry};
  if (entry->children.empty())
    throw InputError(entry->span, entry->key + " needs at least one value");
  return entry->children;
}

double confidence_level(const TomlEntry& entry) {
  if (entry.number() > 0.5 && entry.number() < 1) return entry.number();
  throw InputError(entry.span, "level must be between 0.5 and 1", "The default is 0.95.");
}

AnalysisPlan parse_analysis(const TomlEntry& table, double level) {
  // clang-format off
  table.table({"family", "terms", "subset", "denominator", "numerator", "treatment_family",
               "treatment_subset", "censoring_denominator", "censoring_numerator",
               "censoring_subset", "propensity", "weights", "by_visit", "cap", "truncate",
               "cluster", "bootstrap", "level", "risks", "truth", "truth_under", "id", "visit",
               "rep", "missing", "endpoints"});
  // clang-format on
  AnalysisPlan plan{
      .family = family_of(table.required(
          "family",
          "Write family = \"cox\", \"logistic\", \"cloglog\", \"gaussian\" or \"poisson\".")),
      .terms =
          terms_of(table.required("terms", "Give the terms of the MSM, as in terms = \"X + A\".")),
      .level = level};
  parse_weight_models(table, plan);
  complete_response(plan);
  if (plan.family != Family::cox) refuse_strata(plan.terms);
  if (plan.terms.terms.empty() && (plan.family == Family::cox || !plan.terms.has_intercept)) {
    throw InputError(plan.terms.span, "the MSM has no term to estimate");
  }
  for (const TomlEntry& entry : table.children) read_setting(entry, plan);
  if (!plan.replicate.is_given && plan.names_column(plan.replicate.name)) plan.replicate = {};
  return plan;
}

}  // namespace msmsim
