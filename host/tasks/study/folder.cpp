// study.json says which study the folder belongs to. Each result is appended to replicates.jsonl as
// soon as it is known, so a run that is repeated reads the journal and does only what is missing.
// The tables and the report are made afresh from the journal at the end. Merging joins the shards'
// journals.
#include "host/tasks/study/folder.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "host/base/journal.hpp"
#include "host/io/input_file.hpp"
#include "host/io/text_file.hpp"
#include "host/model/parse.hpp"
#include "host/model/scenario.hpp"
#include "host/output/parts.hpp"
#include "host/output/record.hpp"
#include "host/tasks/study/run.hpp"
#include "host/tasks/study/truths.hpp"

namespace msmsim {
namespace {
namespace fs = std::filesystem;

std::string record_in(const std::string& folder) { return fs::path(folder) / "study.json"; }
std::string journal_in(const std::string& folder) { return fs::path(folder) / "replicates.jsonl"; }

Json study_record(const Study& study) {
  const StudyOptions& options = study.options();
  Json record = record_heading(options.seed, study.model());
  record["study_file"] = study.file().source->name;
  record["study"] = study.file().source->text;
  record["options"] = {{"replicates", study.replicates()},
                       {"bootstrap", study.analysis().bootstrap},
                       {"set", texts_of(options.scenario.parameters)},
                       {"do", options.scenario.regime},
                       {"method", name_of(options.scenario.method)},
                       {"matches", json_or_null(options.scenario.matches)},
                       {"shard", shard_to_json(options.shard)}};
  if (const auto size = options.scenario.shared_size) record["options"]["shared_size"] = *size;
  return record;
}

Study unsharded_study(const Json& record) {
  const Json& stored = record.at("options");
  StudyOptions options{.seed = record.at("seed"),
                       .replicates = stored.at("replicates"),
                       .bootstrap = stored.at("bootstrap"),
                       .scenario = {.regime = stored.at("do")}};
  for (const Json& text : stored.at("set")) {
    options.scenario.parameters.push_back(read_named_value(kSetOption, text));
  }
  if (!stored.at("matches").is_null()) options.scenario.matches = stored.at("matches");
  if (stored.contains("shared_size")) options.scenario.shared_size = stored.at("shared_size");
  for (const Method method : {Method::table, Method::shared}) {
    if (stored.at("method") == name_of(method)) options.scenario.method = method;
  }
  const auto source = [&](const std::string& key) {
    return make_source(record.at(key + "_file"), record.at(key).get<std::string>());
  };
  return {parse_study(source("study")), parse_model(source("model")), options};
}

// JSON has no NaN and no infinity.
Json to_json(double value) {
  return std::isfinite(value) ? Json(value) : Json(fmt::format("{}", value));
}

double number_of(const Json& json) {
  return json.is_string() ? std::strtod(json.get<std::string>().c_str(), nullptr)
                          : json.get<double>();
}

std::string to_line(std::size_t scenario, std::uint32_t replicate, const Estimates& estimates) {
  Json line{{"scenario", scenario + 1},
            {"rep", replicate},
            {"estimates", Json::array()},
            {"problems", Json::array()}};
  for (const Estimate& row : estimates.rows) {
    line["estimates"].push_back({row.method, row.term, to_json(row.estimate), to_json(row.se),
                                 to_json(row.lower), to_json(row.upper)});
  }
  for (const Problem& problem : estimates.problems) {
    line["problems"].push_back({problem.method, problem.kind, problem.cause, problem.count});
  }
  return to_text(line, -1);
}

void add_line(const Json& line, StudyResults& results) {
  Estimates estimates;
  for (const Json& row : line.at("estimates")) {
    estimates.rows.push_back({.method = row.at(0),
                              .term = row.at(1),
                              .estimate = number_of(row.at(2)),
                              .se = number_of(row.at(3)),
                              .lower = number_of(row.at(4)),
                              .upper = number_of(row.at(5))});
  }
  for (const Json& problem : line.at("problems")) {
    estimates.problems.push_back({.method = problem.at(0),
                                  .kind = problem.at(1),
                                  .cause = problem.at(2),
                                  .count = problem.at(3)});
  }
  results[{line.at("scenario").get<std::size_t>() - 1, line.at("rep")}] = std::move(estimates);
}

// Returns the bytes of the whole lines. One that a crash damaged is passed over, and so done again.
std::size_t read_journal(const std::string& folder, StudyResults& results) {
  const std::string text = InputFile(journal_in(folder)).read_all();
  std::size_t start = 0;
  for (std::size_t end = 0; (end = text.find('\n', start)) != std::string::npos; start = end + 1) {
    const Json line = Json::parse(text.substr(start, end - start), nullptr, false);
    if (!line.is_discarded()) reading(journal_in(folder), [&] { add_line(line, results); });
  }
  return start;
}

void keep_only(Range replicates, std::size_t scenarios, StudyResults& results) {
  std::erase_if(results, [&](const auto& result) {
    const auto [scenario, replicate] = result.first;
    return scenario >= scenarios || replicate <= replicates.first || replicate > replicates.end();
  });
}

bool has_results(const std::string& folder) {
  std::error_code error;
  return fs::file_size(journal_in(folder), error) > 0 && !error;
}

class OpenFolder {
 public:
  OpenFolder(const StudyFolder& folder, const Study& study)
      : path_(created(folder.path)), folder_(folder), study_(study), journal_(journal_in(path_)) {
    const std::size_t bytes = read_journal(path_, results);
    const Json record = study_record(study);
    if (!results.empty()) refuse_another(record);
    journal_.cut(bytes);
    write_file(record_in(path_), to_text(record));
    keep_only(study.own_replicates(), study.scenarios().size(), results);
  }

  void store(std::size_t scenario, std::uint32_t replicate, const Estimates& estimates) {
    journal_.append(to_line(scenario, replicate, estimates));
  }

  StudyTables finish() const {
    StudyTables tables = tabulate(study_, results);
    write_file(path_ / "estimates.csv", to_csv(tables.estimates));
    write_file(path_ / "summary.csv", to_csv(tables.summary));
    write_file(path_ / "problems.csv", to_csv(tables.problems));
    write_file(path_ / "report.html", folder_.report(study_, tables));
    return tables;
  }

  StudyResults results;

 private:
  static fs::path created(const std::string& path) {
    std::error_code error;
    fs::create_directories(path, error);
    if (error) {
      throw std::runtime_error(fmt::format("cannot make the folder {}: {}", path, error.message()));
    }
    return path;
  }

  // A replicate does not depend on how many there are, so a study may grow.
  void refuse_another(const Json& record) const {
    const auto stored = read_record(record_in(path_), kRecordFormat);
    const auto differs =
        stored ? difference(*stored, record, {study_.options().shard ? "" : "replicates"})
               : "record";
    if (!differs) return;
    throw InputError(
        fmt::format("{} holds the results of a study with another {}.\nRepeat its command to "
                    "continue it, or choose another folder.",
                    path_.string(), *differs));
  }

  fs::path path_;
  const StudyFolder& folder_;
  const Study& study_;
  Journal journal_;
};

}  // namespace

StudyTables run_study_in(const StudyFolder& folder, const Study& study, const Resources& resources,
                         const StudyProgress& progress, const Notice& notice) {
  // A study that has results must be able to finish, and it could not with its file mended.
  if (folder.path.empty() || !has_results(folder.path)) check_truths(study, resources);
  std::optional<OpenFolder> stored;
  if (!folder.path.empty()) stored.emplace(folder, study);
  StudyResults unstored;
  StudyResults& results = stored ? stored->results : unstored;
  const auto tell = [&] {
    if (progress) progress(results.size(), study.own_replicates().count * study.scenarios().size());
  };
  tell();
  run_study(
      study, resources, results,
      [&](std::size_t scenario, std::uint32_t replicate, const Estimates& estimates) {
        if (stored) stored->store(scenario, replicate, estimates);
        tell();
      },
      notice);
  return stored ? stored->finish() : tabulate(study, results);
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
  StudyResults all;
  for (const Part& part : parts) {
    StudyResults own;
    read_journal(part.name, own);
    const Range replicates =
        part_of({0, study.replicates()}, shard_of(part.record).value_or(Shard()));
    keep_only(replicates, study.scenarios().size(), own);
    if (own.size() < replicates.count * study.scenarios().size()) {
      throw InputError(fmt::format(
          "cannot merge: {} is not finished\nRepeat its command to continue it.", part.name));
    }
    all.merge(own);
  }
  OpenFolder merged(folder, study);
  for (const auto& [key, estimates] : all) {
    if (merged.results.try_emplace(key, estimates).second) {
      merged.store(key.first, key.second, estimates);
    }
  }
  return merged.finish();
}

}  // namespace msmsim
