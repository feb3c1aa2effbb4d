// study.json says which study the folder belongs to. Each result is appended to replicates.jsonl as
// soon as it is known, so a run that is repeated reads the journal and does only what is missing.
// The tables and the report are made afresh from the journal at the end. Merging joins the shards'
// journals.
#include "host/tasks/study/folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <span>

#include "host/base/journal.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/text/input_file.hpp"
#include "host/io/text/text_file.hpp"
#include "host/model/parse/parse.hpp"
#include "host/model/scenario.hpp"
#include "host/output/parts.hpp"
#include "host/output/record.hpp"
#include "host/platform/files.hpp"
#include "host/tasks/study/capacity.hpp"
#include "host/tasks/study/file/model_changes.hpp"
#include "host/tasks/study/run.hpp"
#include "host/tasks/study/stored_results.hpp"
#include "host/tasks/study/truth_checks.hpp"

namespace msmsim {
namespace {

std::string record_in(const std::string& folder) { return platform::joined(folder, "study.json"); }
std::string journal_in(const std::string& folder) {
  return platform::joined(folder, "replicates.jsonl");
}

Json study_record(const Study& study) {
  const StudyOptions& options = study.options();
  Json record = record_heading(options.seed, study.models().all()[0]->model);
  record["study_file"] = study.file().source->name;
  record["study"] = study.file().source->text;
  const AnalysisPlan* unnamed = study.file().find_analysis("");
  record["options"] = {{"replicates", study.replicates()},
                       {"bootstrap", unnamed != nullptr ? unnamed->bootstrap : 0},
                       {"set", texts_of(options.scenario.parameters)},
                       {"do", options.scenario.regime},
                       {"method", name_of(options.scenario.method)},
                       {"matches", json_or_null(options.scenario.matches)},
                       {"shard", shard_to_json(options.shard)}};
  if (const auto size = options.scenario.shared_size) record["options"]["shared_size"] = *size;
  for (const AnalysisPlan& plan : study.file().analyses) {
    if (!plan.name.empty()) record["options"]["bootstraps"][plan.name] = plan.bootstrap;
  }
  if (!options.scenario_name.empty()) record["options"]["scenario"] = options.scenario_name;
  if (!study.file().has_named_scenarios()) return record;
  record["models"] = {{"files", study.models().files()}, {"data_sha256", Json::array()}};
  for (const auto& one : study.models().all()) {
    if (one->model.data) record["models"]["data_sha256"].push_back(one->model.data->sha256);
  }
  return record;
}

// So that a replicate of a changed model can be made again alone, or the model checked.
void write_changed_models(const Study& study, const std::string& study_folder) {
  const std::string folder = platform::joined(study_folder, "models");
  std::set<std::string> taken;
  for (const auto& one : study.models().all()) {
    if (one->made_for.empty()) continue;
    std::string stem = lower_case(one->made_for);
    std::ranges::replace_if(
        stem, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9') && c != '_'; }, '-');
    std::string name = stem;
    for (int number = 2; !taken.insert(name).second; ++number)
      name = fmt::format("{}-{}", stem, number);
    const Model& model = one->model;
    platform::make_folder(folder);
    write_file(
        platform::joined(folder, name + ".toml"),
        fmt::format(
            "# The model of the scenario {}, before its parameters are set.\n{}", one->made_for,
            model.data ? with_data_file(model.source, platform::absolute_name(model.data->file))
                       : model.source->text));
  }
}

Study unsharded_study(const Json& record) {
  const Json& stored = record.at("options");
  StudyOptions options{.seed = record.at("seed"),
                       .replicates = stored.at("replicates"),
                       .scenario = {.regime = stored.at("do")}};
  for (const Json& text : stored.at("set")) {
    options.scenario.parameters.push_back(read_named_value(kSetOption, text));
  }
  if (!stored.at("matches").is_null()) options.scenario.matches = stored.at("matches");
  if (stored.contains("shared_size")) options.scenario.shared_size = stored.at("shared_size");
  for (const Method method : {Method::table, Method::shared}) {
    if (stored.at("method") == name_of(method)) options.scenario.method = method;
  }
  options.scenario_name = stored.value("scenario", "");
  if (record.contains("models"))
    options.model_texts = record.at("models").at("files").get<ModelTexts>();
  const auto source = [&](const std::string& key) {
    return make_source(record.at(key + "_file"), record.at(key).get<std::string>());
  };
  StudyFile file = parse_study(source("study"));
  for (AnalysisPlan& plan : file.analyses) {
    plan.bootstrap =
        plan.name.empty() ? stored.at("bootstrap") : stored.at("bootstraps").at(plan.name);
  }
  return {std::move(file), parse_model(source("model")), options};
}

void keep_only(Range replicates, std::size_t scenarios, StudyResults& results) {
  std::erase_if(results, [&](const auto& result) {
    const ResultKey& key = result.first;
    return key.scenario >= scenarios || key.replicate <= replicates.first ||
           key.replicate > replicates.end();
  });
}

bool has_results(const std::string& folder) { return platform::file_bytes(journal_in(folder)) > 0; }

// The text of each of the user's estimators, by its name.
using Definitions = std::map<std::string, std::string>;

Definitions definitions_in(const Json& record, const std::string& path) {
  return reading(path,
                 [&] { return record.value("estimators", Json::object()).get<Definitions>(); });
}

Definitions definitions_of(const Study& study) {
  Definitions definitions;
  for (const OwnEstimator& own : study.options().own.all) definitions[own.name] = own.definition;
  return definitions;
}

std::map<std::string, std::uint64_t> count_by_source(const StudyResults& results) {
  std::map<std::string, std::uint64_t> counts;
  for (const auto& result : results) ++counts[result.first.source];
  return counts;
}

bool is_complete(const ResultKey& key, const std::vector<std::string>& sources,
                 const StudyResults& results) {
  return std::ranges::all_of(sources, [&](const std::string& source) {
    return results.contains({key.scenario, key.replicate, source});
  });
}

class OpenFolder {
 public:
  OpenFolder(const StudyFolder& folder, const Study& study, Definitions definitions)
      : path_(created(folder.path)),
        absolute_path_(platform::absolute_name(path_)),
        folder_(folder),
        study_(study),
        journal_(journal_in(path_)),
        record_(study_record(study)) {
    const std::size_t bytes = read_results(journal_.text(), journal_in(path_), results);
    if (!results.empty()) {
      const Json stored = same_record(record_);
      keep_stored(definitions, stored);
      for (const char* key : {"gpus", kFirstGpuByte}) {
        if (stored.contains(key)) record_[key] = stored.at(key);
      }
    }
    if (!definitions.empty()) record_["estimators"] = definitions;
    journal_.cut(bytes);
    write_record();
    write_changed_models(study, absolute_path_);
    keep_only(study.own_replicates(), study.scenarios().size(), results);
  }

  void store(const ResultKey& key, const Estimates& estimates) {
    journal_.append(to_line(key, estimates));
  }

  void note_gpus(const std::vector<GpuChecks>& checks) {
    if (checks.empty()) return;
    if (!record_.contains(kFirstGpuByte)) record_[kFirstGpuByte] = journal_.bytes();
    reading(record_in(path_), [&] { add_gpu_checks(record_, checks); });
    write_record();
  }

  // Drops every result from the first that may rest on a GPU, and the tables that were made of
  // them.
  void discard_work_of_gpus() {
    if (!record_.contains(kFirstGpuByte)) return;
    const auto first =
        reading(record_in(path_), [&] { return record_.at(kFirstGpuByte).get<std::uint64_t>(); });
    journal_.cut(std::min(first, journal_.bytes()));
    for (const char* name : {"estimates.csv", "summary.csv", "problems.csv", "report.html"}) {
      platform::remove_file(platform::joined(absolute_path_, name));
    }
    record_.erase("gpus");
    record_.erase(kFirstGpuByte);
    write_record();
  }

  StudyTables finish(const TrueValues& truths) const {
    StudyTables tables = tabulate(study_, results, truths);
    tables.warnings.insert(tables.warnings.begin(), warnings_.begin(), warnings_.end());
    write_file(platform::joined(absolute_path_, "estimates.csv"), to_csv(tables.estimates));
    write_file(platform::joined(absolute_path_, "summary.csv"), to_csv(tables.summary));
    write_file(platform::joined(absolute_path_, "problems.csv"), to_csv(tables.problems));
    write_file(platform::joined(absolute_path_, "report.html"), folder_.report(study_, tables));
    return tables;
  }

  StudyResults results;

 private:
  // Where in the journal the results that may rest on a GPU begin.
  static constexpr const char* kFirstGpuByte = "first_gpu_byte";

  void write_record() const { write_file(record_in(absolute_path_), to_text(record_)); }

  static std::string created(const std::string& path) {
    platform::make_folder(path);
    return path;
  }

  // A replicate does not depend on how many there are, so a study may grow.
  Json same_record(const Json& record) const {
    auto stored = read_record(record_in(path_), kRecordFormat);
    const auto asks_the_same = [&] {
      return is_same_study(stored->at("study"), record.at("study"));
    };
    if (stored && reading(record_in(path_), asks_the_same)) (*stored)["study"] = record.at("study");
    const auto differs =
        stored ? difference(*stored, record, {study_.options().shard ? "" : "replicates"})
               : "record";
    if (!differs) return *stored;
    throw InputError(
        fmt::format("{} holds the results of a study with another {}.\nRepeat its command to "
                    "continue it, or choose another folder.",
                    path_, *differs));
  }

  // The record goes on describing the estimators that gave the stored results.
  void keep_stored(Definitions& definitions, const Json& stored) {
    const auto counts = count_by_source(results);
    for (const auto& [name, text] : definitions_in(stored, record_in(path_))) {
      if (!counts.contains(name)) continue;
      if (definitions.contains(name) && definitions[name] != text) {
        warnings_.push_back(fmt::format(
            "the estimator {} or its columns have changed, but {} keeps the {} results that it had "
            "given. To start it afresh, give it another name.",
            name, path_, counts.at(name)));
      }
      definitions[name] = text;
    }
  }

  std::string path_;
  std::string absolute_path_;  // as an estimator may change the working directory
  const StudyFolder& folder_;
  const Study& study_;
  Journal journal_;
  Json record_;
  std::vector<std::string> warnings_;
};

// Each part must have every analysis and every estimator that any part has.
StudyResults results_of_parts(const std::vector<Part>& parts, const Study& study,
                              Definitions& definitions) {
  std::vector<StudyResults> by_part(parts.size());
  std::vector<std::string> sources = study.sources();
  for (std::size_t p = 0; p < parts.size(); ++p) {
    const std::string journal = journal_in(parts[p].name);
    read_results(InputFile(journal).read_all(), journal, by_part[p]);
    const auto counts = count_by_source(by_part[p]);
    for (const auto& [name, text] : definitions_in(parts[p].record, record_in(parts[p].name))) {
      const auto [known, is_new] = definitions.try_emplace(name, text);
      if (is_new) sources.push_back(name);
      if (known->second == text || !counts.contains(name)) continue;
      throw InputError(fmt::format("cannot merge: {} has another estimator called {} than {}",
                                   parts[p].name, name, parts[0].name));
    }
  }
  StudyResults all;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    const Range replicates =
        part_of({0, study.replicates()}, shard_of(parts[p].record).value_or(Shard()));
    keep_only(replicates, study.scenarios().size(), by_part[p]);
    auto counts = count_by_source(by_part[p]);
    for (const std::string& source : sources) {
      if (counts[source] == replicates.count * study.scenarios().size()) continue;
      throw InputError(
          fmt::format("cannot merge: {} is not finished{}\nRepeat its command to continue it.",
                      parts[p].name, source.empty() ? "" : " for " + source));
    }
    all.merge(by_part[p]);
  }
  return all;
}

}  // namespace

StudyTables run_study_in(const StudyFolder& folder, const Study& study, const Resources& resources,
                         const StudyProgress& progress, const Notice& notice) {
  if (study.sources().empty()) {
    throw InputError(study.file().source->name +
                     " has no [analysis], and no estimator was given\nGive your own with "
                     "--estimator, or see `msmsim init cox-study` for an analysis to start from.");
  }
  // A study that has results must be able to finish, and it could not with its file mended.
  const bool is_new = folder.path.empty() || !has_results(folder.path);
  if (is_new) check_capacity(study, resources);
  if (is_new) check_truths(study, resources);
  RiskRefusals refusals = find_risk_refusals(study, resources);
  if (is_new && !refusals.empty()) throw InputError(refusals.begin()->second);
  const TrueValues truths(study, resources, std::move(refusals));
  std::optional<OpenFolder> stored;
  if (!folder.path.empty()) stored.emplace(folder, study, definitions_of(study));
  StudyResults unstored;
  StudyResults& results = stored ? stored->results : unstored;
  const std::vector<std::string> sources = study.sources();
  std::uint64_t done = std::ranges::count_if(results, [&](const auto& result) {
    return result.first.source == sources.at(0) && is_complete(result.first, sources, results);
  });
  const auto tell = [&] {
    if (progress) progress(done, study.own_replicates().count * study.scenarios().size());
  };
  tell();
  const auto keep = [&](const ResultKey& key, const Estimates& estimates) {
    if (stored) stored->store(key, estimates);
    if (key.source == kAuditSource || !is_complete(key, sources, results)) return;
    ++done;
    tell();
  };
  if (!stored) {
    run_study(study, resources, results, keep, notice);
    return tabulate(study, results, truths);
  }
  try {
    run_study(study, resources, results, keep, notice,
              [&](const std::vector<GpuChecks>& checks) { stored->note_gpus(checks); });
    return stored->finish(truths);
  } catch (const GpuFault&) {
    stored->discard_work_of_gpus();
    throw;
  }
}

std::optional<std::uint64_t> stored_study_seed(const std::string& folder) {
  return folder.empty() ? std::nullopt : seed_in_record(record_in(folder));
}

StudyTables merge_studies(const std::vector<std::string>& names, const StudyFolder& folder) {
  std::vector<Part> parts;
  for (const std::string& name : names) {
    protect_input(folder.path, name, "a part");
    auto record = read_record(record_in(name), kRecordFormat);
    if (!record) throw InputError(name + " is not the folder of a study: it has no study.json");
    parts.push_back({name, std::move(*record)});
  }
  order_parts(parts);
  if (parts[0].record.value("stream_version", Json()) != kStreamVersion) {
    throw InputError(parts[0].name +
                     " has another stream version. Merge with the msmsim that wrote it.");
  }
  const Study study =
      reading(record_in(parts[0].name), [&] { return unsharded_study(parts[0].record); });
  if (const auto differs = difference(parts[0].record, study_record(study), {"shard"})) {
    throw InputError(fmt::format("cannot merge: {} was made with another {} than is here now",
                                 parts[0].name, *differs));
  }
  Definitions definitions;
  const StudyResults all = results_of_parts(parts, study, definitions);
  OpenFolder merged(folder, study, definitions);
  // A merge that is repeated must not count the checks again.
  for (const Part& part : merged.results.empty() ? std::span(parts) : std::span<Part>()) {
    merged.note_gpus(reading(record_in(part.name), [&] { return gpu_checks_of(part.record); }));
  }
  for (const auto& [key, estimates] : all) {
    if (merged.results.try_emplace(key, estimates).second) merged.store(key, estimates);
  }
  return merged.finish(TrueValues(study, {}, find_risk_refusals(study, {})));
}

}  // namespace msmsim
