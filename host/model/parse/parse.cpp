#include "host/model/parse/parse.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/base/limits.hpp"
#include "host/formula/tokens.hpp"
#include "host/io/tables/csv_writer.hpp"
#include "host/model/parameters.hpp"
#include "host/model/parse/parse_data.hpp"
#include "host/model/parse/parse_endpoints.hpp"
#include "host/model/parse/parse_observation.hpp"
#include "host/model/parse/parse_outcome.hpp"

namespace msmsim {
namespace {

using Kind = TomlEntry::Kind;

double positive(const TomlEntry& entry) {
  if (entry.number() > 0) return entry.number();
  throw InputError(entry.span, entry.key + " must be above 0");
}

std::vector<double> visit_times(const TomlEntry& file) {
  const TomlEntry& entry = file.one_of(
      "visits", "times", "Write visits = 10, or times = [0, 0.5, 2, 5], above every table.");
  std::vector<double> times;
  if (entry.key == "visits") {
    for (std::uint32_t k = 0, visits = entry.count(1, limits::kVisits); k <= visits; ++k) {
      times.push_back(k);
    }
    return times;
  }
  for (const TomlEntry& time : entry.array()) {
    if (!times.empty() && time.number() <= times.back()) {
      throw InputError(time.span, "times must increase", "List each time once, in order.");
    }
    times.push_back(time.number());
  }
  if (times.size() < 2 || times.size() > limits::kVisits + 1) {
    throw InputError(entry.span,
                     fmt::format("times must list from 1 to {} visits", limits::kVisits),
                     "List the visit times, then the end of follow-up.");
  }
  return times;
}

void claim_name(const std::string& name, const Span& span, std::set<std::string>& taken) {
  if (!is_valid_name(name)) {
    throw InputError(
        span, fmt::format("\"{}\" cannot be a name", name),
        "A name starts with a letter, and holds letters, digits, dots and underscores.");
  }
  if (name == "k" || name == "t" || name == "TRUE" || name == "FALSE") {
    throw InputError(span, name + " already has a meaning in formulas",
                     "Choose another name: k is the visit's index and t is its time.");
  }
  if (!taken.insert(name).second) {
    throw InputError(span, name + " is defined twice", "Give one of them another name.");
  }
  if (taken.size() > limits::kVariables) {
    throw InputError(
        span, fmt::format("the model has more than {} variables and parameters, which is the limit",
                          limits::kVariables));
  }
}

Parameter parameter(const TomlEntry& entry) {
  if (entry.kind != Kind::string) return {entry.key, entry.number(), entry.key_span};
  return {.name = entry.key, .span = entry.key_span, .formula = formula(entry)};
}

Variable variable(const TomlEntry& entry, Role role) {
  Variable made{.name = entry.key, .role = role, .span = entry.key_span};
  if (entry.kind != Kind::table) {
    made.value = formula(entry);
    return made;
  }
  if (entry.children.size() == 1 && entry.find("value") == nullptr &&
      entry.find("first") == nullptr) {
    const TomlEntry& child = entry.children[0];
    if (child.key_span.begin == entry.key_span.end + 1 && child.key != "observed") {
      throw InputError(entry.key_span, "a name with a dot needs quotes",
                       fmt::format("Write \"{}.{}\" = ...", entry.key, child.key));
    }
  }
  entry.table({"value", "first", "observed", "missing", "carry"});
  made.value = formula(entry.required("value", "Add value = \"formula\"."));
  if (const TomlEntry* observed = entry.find("observed")) made.observed = observed->boolean();
  if (const TomlEntry* first = entry.find("first")) {
    if (!made.changes()) {
      throw InputError(first->key_span, entry.key + " is drawn once, so it cannot have first",
                       "Keep value alone, or move it to [confounders].");
    }
    made.first = formula(*first);
  }
  parse_missingness(entry, made);
  return made;
}

std::vector<Variable> variables(const TomlEntry& file) {
  const TomlEntry* data = file.find("data");
  std::vector<Variable> all = data != nullptr ? data_variables(*data) : std::vector<Variable>();
  for (const auto& [key, role] : {std::pair{"baseline", Role::baseline},
                                  {"background", Role::background},
                                  {"confounders", Role::confounder},
                                  {"treatments", Role::treatment},
                                  {"after_treatment", Role::after_treatment}}) {
    const TomlEntry* table = file.find(key);
    if (table == nullptr) continue;
    for (const TomlEntry& entry : table->table()) all.push_back(variable(entry, role));
  }
  if (const TomlEntry* tables = file.find("endpoints")) {
    for (const TomlEntry& table : tables->table()) all.push_back(parse_endpoint(table));
  }
  std::ranges::stable_sort(all, {},
                           [](const Variable& v) { return std::pair(v.role, v.span.begin); });
  return all;
}

ContinuousTime continuous_time(const TomlEntry& file, const TomlEntry* step) {
  for (const char* other : {"visits", "times"}) {
    file.one_of(other, "end", "end is for continuous time, which has no visits. Keep one.");
  }
  const double end = positive(*file.find("end"));
  ContinuousTime made(end);
  for (const TomlEntry& entry : file.required("changes",
                                              "Give the rates at which confounders and treatments "
                                              "change; see `msmsim init continuous`.")
                                    .table({"confounders", "treatments", "limit"})) {
    if (entry.key == "confounders") made.confounders = formula(entry);
    if (entry.key == "treatments") made.treatments = formula(entry);
    if (entry.key == "limit") made.limit = entry.count(1, limits::kChanges);
  }
  if (step != nullptr) made.step = positive(*step);
  if (step != nullptr && end / *made.step > limits::kVisits) {
    throw InputError(
        step->span,
        fmt::format("step gives more than {} intervals, which is the limit", limits::kVisits));
  }
  return made;
}

void parse_schedule(const TomlEntry& file, Model& model) {
  const TomlEntry* outcome = file.find("outcome");
  const TomlEntry* step = outcome != nullptr ? outcome->find("step") : nullptr;
  if (file.find("end") != nullptr) {
    model.schedule = std::make_shared<ContinuousTime>(continuous_time(file, step));
    model.matches.size = 500;
    return;
  }
  model.schedule = std::make_shared<Visits>(visit_times(file));
  for (const TomlEntry* entry : {file.find("changes"), step}) {
    if (entry == nullptr) continue;
    throw InputError(entry->key_span, entry->key + " belongs to continuous time",
                     "Write end = 10 in place of the visits, or remove it.");
  }
}

MatchSettings match_settings(const TomlEntry& table, MatchSettings settings) {
  for (const TomlEntry& entry :
       table.table({"size", "replace", "individual_donates", "restart_below", "restart_size",
                    "table_size", "shared_size"})) {
    if (entry.key == "size") settings.size = entry.count(1, limits::kMatches);
    if (entry.key == "table_size") settings.table_size = entry.count(1, limits::kRestartSize);
    if (entry.key == "shared_size") settings.shared_size = entry.count(1, limits::kSharedSize);
    if (entry.key == "replace") settings.replace = entry.boolean();
    if (entry.key == "individual_donates") settings.individual_donates = entry.boolean();
    if (entry.key == "restart_size") settings.restart_size = entry.count(1, limits::kRestartSize);
    if (entry.key == "restart_below") {
      settings.restart_below = entry.number();
      if (settings.restart_below < 0 || settings.restart_below >= 1) {
        throw InputError(entry.span, "restart_below must be at least 0 and below 1",
                         "It is a proportion of the original matches, such as 0.1.");
      }
    }
  }
  return settings;
}

Prediction prediction(const TomlEntry& table, const Model& model) {
  if (table.kind != Kind::table) {
    throw InputError(table.key_span, "each of [predictions] needs a name",
                     "Write [predictions.NAME].");
  }
  table.table({"do", "time", "at", "branches", "endpoint"});
  const TomlEntry& time =
      table.required("time", "Give the time by which the risk is wanted, as in time = 5.");
  if (time.number() <= model.times().front() || time.number() > model.times().back()) {
    throw InputError(time.span,
                     fmt::format("time must be after {} and no later than {}, where follow-up ends",
                                 model.times().front(), model.times().back()));
  }
  Prediction made{.name = table.key, .span = table.key_span, .times = {time.number()}};
  if (const TomlEntry* regime = table.find("do")) made.regime = regime_of(*regime);
  if (const TomlEntry* at = table.find("at")) made.at = formula(*at);
  if (const TomlEntry* branches = table.find("branches"))
    made.branches = branches->count(2, limits::kBranches);
  if (const TomlEntry* endpoint = table.find("endpoint")) {
    made.endpoint = endpoint_named(endpoint->string(), endpoint->span, model).name;
    if (std::ranges::count(model.times(), time.number()) == 0) {
      throw InputError(
          time.span,
          fmt::format("{} is measured at the end of a visit's interval, and none ends at {}",
                      made.endpoint, time.number()));
    }
  } else if (!model.outcome.is_stated()) {
    throw InputError(table.key_span,
                     fmt::format("{} is a risk, and this model has no [outcome]", made.name),
                     "For an expected value, name the endpoint, as in endpoint = \"Y\".");
  }
  return made;
}

// A key below a table's heading belongs to that table, which surprises those new to TOML.
void reject_misplaced_schedule(const TomlEntry& file) {
  if (file.find("visits") != nullptr || file.find("times") != nullptr ||
      file.find("end") != nullptr) {
    return;
  }
  for (const TomlEntry& table : file.children) {
    for (const TomlEntry& entry : table.children) {
      if (table.key == "observation" && entry.key == "end") continue;
      if (entry.key != "visits" && entry.key != "times" && entry.key != "end") continue;
      throw InputError(entry.key_span, fmt::format("{} stands inside [{}]", entry.key, table.key),
                       "Move it to the top of the file, above every table.");
    }
  }
}

}  // namespace

Expression formula(const TomlEntry& entry) {
  if (entry.kind == Kind::string) return parse_expression(entry.text, entry.span);
  if (entry.kind == Kind::boolean) return {.number = entry.value, .span = entry.span};
  if (entry.kind == Kind::number) return {.number = entry.number(), .span = entry.span};
  throw InputError(entry.span, entry.key + " must be a formula in quotes, or a number",
                   entry.kind == Kind::array
                       ? "For a value at each visit, write \"pick(k, v0, v1, ...)\"."
                       : "");
}

Regime regime_of(const TomlEntry& entry) {
  if (entry.kind != Kind::table && entry.kind != Kind::array) return {entry.string()};
  Regime regime;
  for (const TomlEntry& item : entry.children) {
    if (entry.kind == Kind::array) {
      regime.push_back(item.string());
    } else {
      regime.push_back(item.key + "=" +
                       (item.kind == Kind::string ? item.text : csv_number(item.number())));
    }
  }
  if (regime.empty()) throw InputError(entry.span, entry.key + " sets no treatment");
  return regime;
}

Model parse_model(const std::shared_ptr<const Source>& source, DataFile data) {
  const TomlEntry file = parse_toml(source);
  for (const char* key : {"analysis", "analyses", "scenarios"}) {
    const TomlEntry* table = file.find(key);
    if (table == nullptr) continue;
    throw InputError(table->key_span, "this is a study file, but a model is needed",
                     "Give the file that its key model names, or use `msmsim study`.");
  }
  file.table({"visits", "times", "end", "changes", "parameters", "baseline", "background",
              "confounders", "treatments", "after_treatment", "endpoints", "outcome", "competing",
              "censoring", "data", "matches", "predictions", "observation"});
  reject_misplaced_schedule(file);
  Model model{.source = source};
  parse_schedule(file, model);
  std::set<std::string> names;
  if (const TomlEntry* table = file.find("parameters")) {
    for (const TomlEntry& entry : table->table()) {
      claim_name(entry.key, entry.key_span, names);
      model.parameters.push_back(parameter(entry));
    }
  }
  model.variables = variables(file);
  for (const Variable& variable : model.variables) claim_name(variable.name, variable.span, names);
  derive_parameters(model);
  parse_endings(file, model);
  if (const TomlEntry* table = file.find("matches")) {
    model.matches = match_settings(*table, model.matches);
  }
  if (const TomlEntry* tables = file.find("predictions")) {
    for (const TomlEntry& table : tables->table()) {
      model.predictions.push_back(prediction(table, model));
      claim_name(table.key, table.key_span, names);
    }
  }
  for (const Variable& variable : model.variables) {
    if (variable.missing) claim_name(variable.true_name(), variable.missing->where.span, names);
  }
  if (const TomlEntry* table = file.find("observation"))
    model.observation = parse_observation(*table);
  if (const TomlEntry* table = file.find("data"); table != nullptr && data == DataFile::read)
    model.data = load_data(*table, *source);
  return model;
}

}  // namespace msmsim
