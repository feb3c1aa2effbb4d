#include "host/tasks/study/file/study_file.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "host/base/limits.hpp"
#include "host/fit/plan/known_model.hpp"
#include "host/fit/plan/parse_plan.hpp"
#include "host/io/text/text_file.hpp"
#include "host/model/parse/parse.hpp"
#include "host/platform/files.hpp"

namespace msmsim {
namespace {

std::uint64_t seed_of(const TomlEntry& entry) {
  const double seed = entry.number();
  if (seed >= 0 && seed < 0x1p53 && seed == std::floor(seed)) {
    return static_cast<std::uint64_t>(seed);
  }
  throw InputError(entry.span, "seed must be a whole number from 0 to 9e15");
}

std::multiset<std::string> parts_of(std::string_view term) {
  std::multiset<std::string> parts;
  std::string part;
  for (const char c : std::string(term) + ':') {
    if (c == ':') parts.insert(std::exchange(part, {}));
    if (c != ':' && c != ' ') part += c;
  }
  return parts;
}

void add_truths(const TomlEntry* table, const std::optional<std::string>& analysis,
                std::vector<Truth>& truths) {
  if (table == nullptr) return;
  for (const TomlEntry& entry : table->table()) {
    for (const Truth& earlier : truths) {
      if (earlier.analysis == analysis && is_same_term(earlier.term, entry.key)) {
        throw InputError(entry.key_span, "this term is given twice", "Keep one.");
      }
    }
    truths.push_back(
        {.term = entry.key, .value = formula(entry), .span = entry.key_span, .analysis = analysis});
  }
}

void add_analysis(const TomlEntry& table, const std::string& name, StudyFile& study) {
  study.analyses.push_back(parse_analysis(table, study.level));
  study.analyses.back().name = name;
  std::vector<std::string> known;
  known.reserve(study.estimands.size());
  for (const Estimands& estimands : study.estimands) known.push_back(estimands.name);
  for (const std::string& chosen :
       study.analyses.back().chosen_estimands.value_or(std::set<std::string>())) {
    if (std::ranges::count(known, chosen) > 0) continue;
    std::erase(known, "");
    throw InputError(table.find("risks")->span, "the study has no [estimands." + chosen + "]",
                     known.empty() ? "Write true or false, without quotes."
                                   : suggest_or_list(chosen, known, "estimands"));
  }
  add_truths(table.find("truth"), name, study.truths);
}

void add_named_analyses(const TomlEntry& tables, StudyFile& study) {
  for (const TomlEntry& table : tables.table()) {
    if (table.kind != TomlEntry::Kind::table) {
      throw InputError(table.key_span, "each of [analyses] needs a name",
                       "Write [analyses.NAME], or [analysis] for one without.");
    }
    if (const std::string fault = fault_in_method_name(table.key); !fault.empty()) {
      throw InputError(table.key_span, fault);
    }
    add_analysis(table, table.key, study);
  }
}

bool is_same_entry(const TomlEntry& a, const TomlEntry& b) {
  return a.kind == b.kind && a.key == b.key && a.text == b.text && a.value == b.value &&
         std::ranges::equal(a.children, b.children, is_same_entry);
}

}  // namespace

const AnalysisPlan* StudyFile::find_analysis(std::string_view name) const {
  const auto found = std::ranges::find(analyses, name, &AnalysisPlan::name);
  return found == analyses.end() ? nullptr : &*found;
}

std::vector<AnalysisPlan> plan_analyses(const StudyFile& file, const Model* model) {
  std::vector<AnalysisPlan> plans = file.analyses;
  for (AnalysisPlan& plan : plans) {
    if (model != nullptr) take_endpoints(*model, plan);
    for (const Estimands& estimands : file.estimands) {
      if (!estimands.endpoint.empty()) plan.endpoints.insert(estimands.endpoint);
    }
    plan.risks = plan_risks(file.estimands, plan, model);
  }
  return plans;
}

bool is_same_study(const std::string& a, const std::string& b) {
  const auto work_in = [](const std::string& text) {
    TomlEntry file = parse_toml(make_source("the study", text));
    std::erase_if(file.children, [](const TomlEntry& entry) { return entry.key == "truth"; });
    return file;
  };
  return a == b || is_same_entry(work_in(a), work_in(b));
}

std::string fault_in_method_name(const std::string& name) {
  const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
  const auto is_allowed = [&](char c) {
    return is_letter(c) || (c >= '0' && c <= '9') || c == '_' || c == '-' || c == '.';
  };
  if (name.empty() || !is_letter(name[0]) || !std::ranges::all_of(name, is_allowed)) {
    return "a method's name starts with a letter, and holds letters, digits, dots, - and _";
  }
  return name == "data" || name == "shared" ? "problems.csv has its own use for this name" : "";
}

bool is_same_term(std::string_view a, std::string_view b) { return parts_of(a) == parts_of(b); }

StudyFile parse_study(const std::shared_ptr<const Source>& source) {
  const TomlEntry file = parse_toml(source);
  for (const char* key : {"outcome", "endpoints"}) {
    const TomlEntry* table = file.find(key);
    if (table == nullptr || (table->kind != TomlEntry::Kind::table && table->key == "endpoints"))
      continue;
    throw InputError(table->key_span, "this is a model, but a study file is needed",
                     "`msmsim init cox-study` prints one to start from.");
  }
  file.table({"model", "replicates", "seed", "level", "scenarios", "analysis", "analyses",
              "estimands", "truth"});
  StudyFile study{.source = source};
  if (const TomlEntry* level = file.find("level")) study.level = confidence_level(*level);
  if (const TomlEntry* table = file.find("estimands")) study.estimands = parse_estimands(*table);
  if (const TomlEntry* analysis = file.find("analysis")) add_analysis(*analysis, "", study);
  if (const TomlEntry* analyses = file.find("analyses")) add_named_analyses(*analyses, study);
  add_truths(file.find("truth"), std::nullopt, study.truths);
  if (const TomlEntry* model = file.find("model")) {
    study.model = platform::joined(platform::folder_of(source->name), model->string());
  }
  if (const TomlEntry* count = file.find("replicates")) {
    study.replicates = count->count(1, limits::kReplicates);
  }
  if (const TomlEntry* seed = file.find("seed")) study.seed = seed_of(*seed);
  study.scenarios = parse_scenarios(file.find("scenarios"));
  return study;
}

}  // namespace msmsim
