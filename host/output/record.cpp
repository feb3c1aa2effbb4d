#include "host/output/record.hpp"

#include "host/base/version.hpp"
#include "host/io/text/input_file.hpp"
#include "host/model/scenario.hpp"

namespace msmsim {
namespace {

Json to_json(const Extent& extent) { return {{"bytes", extent.bytes}, {"crc32", extent.checksum}}; }

Json to_json(const Accuracy& accuracy) {
  Json json{{"error", accuracy.error}, {"se", accuracy.standard_error}, {"nodes", Json::object()}};
  for (const auto& [variable, count] : accuracy.nodes) json["nodes"][variable] = count;
  if (const auto& worst = accuracy.worst) {
    json["worst_slice"] = {{"variable", worst->variable},
                           {"from", worst->from},
                           {"to", worst->to},
                           {"error", worst->error},
                           {"se", worst->standard_error}};
  }
  return json;
}

Extent extent_of(const Json& json) { return {json.at("bytes"), json.at("crc32")}; }

Json to_json(const Share& share) { return {{"count", share.count}, {"of", share.of}}; }
Share share_of(const Json& json) { return {json.at("count"), json.at("of")}; }

// The counts that a run of this model has, without their values.
Json blank_counts(const Model& model) {
  Json counts = Json::object();
  for (const char* key :
       {"individuals", "rows", "failed", "censored", "treated", "restarts", "alone"})
    counts[key] = Json::object();
  for (const std::string& name : model.names_of(Role::treatment)) counts["treated"][name] = 0;
  if (model.competing) counts["competing"] = 0;
  if (model.is_masked()) counts["entered"] = 0;
  if (model.observation.end) counts["cut_off"] = 0;
  if (model.observation.attended) counts["skipped"] = 0;
  for (const std::string& name : model.names_with_missing()) counts["missing"][name] = 0;
  return counts;
}

}  // namespace

Json record_heading(std::uint64_t seed, const Model& model) {
  Json record{{"format", kRecordFormat},          {"version", release()},
              {"stream_version", kStreamVersion}, {"seed", seed},
              {"model_file", model.source->name}, {"model", model.source->text}};
  if (const auto& data = model.data) {
    record["data"] = {{"file", data->file}, {"sha256", data->sha256}, {"rows", data->rows}};
  }
  return record;
}

std::optional<std::uint64_t> seed_in_record(const std::string& path) {
  const std::optional<Json> record = read_record(path, kRecordFormat);
  if (!record) return {};
  return reading(path, [&] { return record->at("seed").get<std::uint64_t>(); });
}

Json shard_to_json(const std::optional<Shard>& shard) {
  return shard ? Json::array({shard->index, shard->count}) : Json();
}

std::optional<Shard> shard_of(const Json& record) {
  const Json shard = record.at("options").value("shard", Json());
  return shard.is_null() ? std::nullopt : std::optional(Shard{shard.at(0), shard.at(1)});
}

std::vector<GpuChecks> gpu_checks_of(const Json& record) {
  std::vector<GpuChecks> checks;
  for (const Json& gpu : record.value("gpus", Json::array())) {
    checks.push_back({gpu.at("device"), gpu.at("checked_cohorts"), gpu.at("checked_restarts")});
  }
  return checks;
}

void add_gpu_checks(Json& record, const std::vector<GpuChecks>& more) {
  if (more.empty()) return;
  std::vector<GpuChecks> all = gpu_checks_of(record);
  add_checks(all, more);
  record["gpus"] = Json::array();
  for (const auto& [device, cohorts, restarts] : all) {
    record["gpus"].push_back(
        {{"device", device}, {"checked_cohorts", cohorts}, {"checked_restarts", restarts}});
  }
}

void set_counts(Json& record, const Counts& counts) {
  Json& json = record["counts"];
  const auto set = [&](const char* key, const Json& value) {
    if (json.contains(key)) json[key] = value;
  };
  set("individuals", counts.individuals);
  set("rows", counts.rows);
  set("failed", counts.failed);
  set("censored", counts.censored);
  set("restarts", counts.restarts);
  set("alone", counts.alone);
  set("competing", counts.competing);
  set("entered", counts.entered());
  set("cut_off", counts.cut_off);
  set("skipped", to_json(counts.skipped));
  for (std::size_t i = 0; Json & treated : json["treated"]) {
    treated = i < counts.treated.size() ? counts.treated[i++] : 0;
  }
  if (!json.contains("missing")) return;
  for (std::size_t i = 0; Json & missing : json["missing"]) {
    missing = to_json(i < counts.missing.size() ? counts.missing[i++] : Share());
  }
}

Counts counts_of(const Json& record) {
  const Json& json = record.at("counts");
  Counts counts{.individuals = json.at("individuals"),
                .failed = json.at("failed"),
                .censored = json.at("censored"),
                .competing = json.value("competing", std::uint64_t{0}),
                .restarts = json.at("restarts"),
                .alone = json.at("alone"),
                .rows = json.at("rows")};
  for (const Json& treated : json.at("treated")) counts.treated.push_back(treated);
  counts.without_rows = counts.individuals - json.value("entered", counts.individuals);
  counts.cut_off = json.value("cut_off", std::uint64_t{0});
  if (json.contains("skipped")) counts.skipped = share_of(json["skipped"]);
  for (const Json& missing : json.value("missing", Json::object()))
    counts.missing.push_back(share_of(missing));
  return counts;
}

Json run_record(const Dataset& dataset, const Counts& counts) {
  const SimulateRequest& request = dataset.request();
  const CheckedModel& model = dataset.simulation().model();
  Json record = record_heading(dataset.seed(), model);
  record["options"] = {{"n", request.n},
                       {"replicates", json_or_null(request.replicates)},
                       {"shape", request.shape == Shape::wide_format ? "wide" : "long"},
                       {"set", texts_of(request.scenario.parameters)},
                       {"do", request.scenario.regime},
                       {"method", name_of(model.matches.method)},
                       {"matches", model.matches.cohort_size()},
                       {"match_seed", dataset.simulation().population().match_seed},
                       {"with", request.with},
                       {"replicate", json_or_null(request.replicate)},
                       {"shard", shard_to_json(request.shard)}};
  record["columns"] = dataset.columns();
  if (const Accuracy* accuracy = dataset.simulation().accuracy())
    record["audit"] = to_json(*accuracy);
  record["counts"] = blank_counts(model);
  set_counts(record, counts);
  add_gpu_checks(record, dataset.simulation().gpu_checks());
  return record;
}

Json partial_record(const Dataset& dataset, const ResumePoint& point) {
  Json record = run_record(dataset, point.counts);
  record["counted_bytes"] = point.text_bytes;
  record["stored_file"] = to_json(point.stored.file);
  record["stored_text"] = to_json(point.stored.text);
  return record;
}

ResumePoint resume_point_of(const Json& record) {
  return {counts_of(record),
          record.at("counted_bytes"),
          {extent_of(record.at("stored_file")), extent_of(record.at("stored_text"))}};
}

Extent text_extent(const std::string& path) {
  InputFile file(path);
  Extent extent;
  for (std::string_view piece; !(piece = file.read()).empty();) extent.add(piece);
  return extent;
}

}  // namespace msmsim
