#include "host/tasks/study/study_file.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>
#include <utility>

#include "host/base/limits.hpp"
#include "host/model/parse.hpp"

namespace msmsim {
namespace {

Axis axis_of(const TomlEntry& entry) {
  Axis axis{entry.key, {}, entry.key_span};
  const bool is_list = entry.kind == TomlEntry::Kind::array;
  for (const TomlEntry& item : is_list ? entry.children : std::vector{entry}) {
    const double value = entry.key == "n" ? item.count(1, limits::kIndividuals) : item.number();
    if (std::ranges::count(axis.values, value) > 0) {
      throw InputError(item.span, "this value is listed twice", "Remove one.");
    }
    axis.values.push_back(value);
    if (axis.values.size() > limits::kScenarios) break;
  }
  if (axis.values.empty()) throw InputError(entry.span, entry.key + " needs at least one value");
  return axis;
}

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

}  // namespace

bool is_same_term(std::string_view a, std::string_view b) { return parts_of(a) == parts_of(b); }

StudyFile parse_study(const std::shared_ptr<const Source>& source) {
  const TomlEntry file = parse_toml(source);
  if (const TomlEntry* outcome = file.find("outcome")) {
    throw InputError(outcome->key_span, "this is a model, but a study file is needed",
                     "`msmsim init cox-study` prints one to start from.");
  }
  file.table({"model", "replicates", "seed", "scenarios", "analysis"});
  const TomlEntry& analysis =
      file.required("analysis", "`msmsim init cox-study` prints a study to start from.");
  StudyFile study{.source = source, .analysis = parse_analysis(analysis)};
  if (const TomlEntry* model = file.find("model")) {
    study.model = std::filesystem::path(source->name).parent_path() / model->string();
  }
  if (const TomlEntry* count = file.find("replicates")) {
    study.replicates = count->count(1, limits::kReplicates);
  }
  if (const TomlEntry* seed = file.find("seed")) study.seed = seed_of(*seed);
  if (const TomlEntry* scenarios = file.find("scenarios")) {
    for (const TomlEntry& entry : scenarios->table()) study.axes.push_back(axis_of(entry));
  }
  if (const TomlEntry* truths = analysis.find("truth")) {
    for (const TomlEntry& entry : truths->table()) {
      for (const Truth& earlier : study.truths) {
        if (is_same_term(earlier.term, entry.key)) {
          throw InputError(entry.key_span, "this term is given twice", "Keep one.");
        }
      }
      study.truths.push_back({entry.key, formula(entry), entry.key_span});
    }
  }
  return study;
}

}  // namespace msmsim
